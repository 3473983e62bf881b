import { chmodSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import {
  attempt,
  badImage,
  checkedBlob,
  cpuOfImage,
  failure,
  imageStartOf,
  isFile,
  isFolder,
  quote,
  readImageDocument,
  readLayout,
  unpack,
  withEntries,
} from "@bundlewright/core";
import type { Release } from "../supervisor/release.ts";
import { applyLayer } from "./apply-layer.ts";
import { pathInRoot } from "./root-path.ts";

/** A container's files, and how it wants to be started. */
export interface Root {
  readonly folder: string;
  readonly isReadOnly?: boolean;
  readonly entrypoint: readonly string[];
  readonly command: readonly string[];
  readonly env: readonly string[];
  readonly cwd: string;
  /** `USER[:GROUP]`, by name or number. */
  readonly user: string;
}

/** From the archive: an instance's own copy can be changed by the user that its scripts run as. */
export function unpackRoot(release: Release, component: string, into: string): Promise<Root> {
  const isImage = release.descriptor.components[component]?.fileSystemType === "oci-image";
  return (isImage ? unpackImage : unpackOciBundle)(
    release,
    component,
    into,
    `the component ${quote(component)}`,
  );
}

function unpackImage({ bundle, descriptor }: Release, component: string, into: string, label: string) {
  return withEntries(bundle, async (all): Promise<Root> => {
    const top = `${bundle.top}${component}/`;
    const files = new Map(
      all.flatMap((entry) => (entry.name.startsWith(top) ? [[entry.name.slice(top.length), entry]] : [])),
    );
    function open(path: string) {
      const entry = files.get(path);
      return (
        entry &&
        (async function* () {
          yield* await entry.stream();
        })()
      );
    }
    const imageTag = imageStartOf(descriptor, component).tag;
    const { config, layers, source } = await readLayout(
      { label, paths: [...files.keys()], open },
      { imageTag },
    );
    const cpu = cpuOfImage(config.architecture);
    if (cpu !== process.arch) {
      const cause = `its image is for linux-${cpu}, and this machine is linux-${process.arch}`;
      throw failure({
        code: "platform-mismatch",
        file: label,
        cause,
        fix: "Make the bundle from an image for this one.",
      });
    }
    const folder = join(into, "root");
    attempt("write", into, () => mkdirSync(folder));
    for (const layer of layers) await applyLayer(folder, checkedBlob(source, layer), label);
    const { Entrypoint, Cmd, Env, WorkingDir, User } = config.config ?? {};
    return {
      folder,
      entrypoint: Entrypoint ?? [],
      command: Cmd ?? [],
      env: Env ?? [],
      cwd: WorkingDir || "/",
      user: User ?? "",
    };
  });
}

/** Its mounts, hooks and capabilities are not taken: they would hand the host to whoever may load a bundle. */
async function unpackOciBundle(
  { bundle }: Release,
  component: string,
  into: string,
  label: string,
): Promise<Root> {
  await unpack(bundle, into, (path) => path.startsWith(`${component}/`));
  const file = pathInRoot(into, `${component}/config.json`);
  if (!isFile(file)) throw badImage(label, "it has no config.json", "Put one beside its root folder.");
  const { root, process: own } = readImageDocument("config.json", readFileSync(file), label);
  const folder = pathInRoot(into, `${component}/${root.path}`);
  if (!isFolder(folder))
    throw badImage(label, `it has no folder ${quote(root.path)}`, 'Correct "root.path" in its config.json.');
  // A zip does not keep this mode.
  const temporary = pathInRoot(folder, "tmp");
  if (temporary !== folder && isFolder(temporary)) chmodSync(temporary, 0o1777);
  const user = `${own.user?.uid ?? 0}:${own.user?.gid ?? 0}`;
  return {
    folder,
    isReadOnly: root.readonly,
    entrypoint: [],
    command: own.args ?? [],
    env: own.env ?? [],
    cwd: own.cwd || "/",
    user,
  };
}
