import { chmodSync, chownSync, existsSync, mkdirSync, mkdtempSync, renameSync, statSync } from "node:fs";
import { join, posix } from "node:path";
import { attempt, type Descriptor } from "@bundlewright/core";
import { dataFolderOf } from "../folders/data-folder.ts";
import { removeFolder } from "../folders/remove.ts";
import type { Host } from "../supervisor/host.ts";

export interface Volume {
  readonly source: string;
  readonly mountPoint: string;
}

/** Fills a new volume, which is an empty folder. */
export type Filler = (folder: string, mountPoint: string) => Promise<void> | void;

/** Any text as one name of a folder, which never starts with a dot. */
const folderName = (text: string): string => encodeURIComponent(text).replace(/^\./, "%2E") || "%";

/** A component's volumes, outer mount points first. They belong to the bundle's name and compatibility version. */
export async function volumesOf(descriptor: Descriptor, component: string, host: Host, fill: Filler) {
  const { name, compatibilityVersion, components } = descriptor;
  const volumes: Volume[] = [];
  for (const [volume, path] of Object.entries(components[component]?.volumes ?? {})) {
    const parent = parentOf(host, [name, compatibilityVersion].map(folderName));
    const [source, mountPoint] = [join(parent, folderName(volume)), posix.resolve("/", path)];
    if (!existsSync(source)) await create(parent, source, (folder) => fill(folder, mountPoint));
    volumes.push({ source, mountPoint });
  }
  return volumes.sort((a, b) => a.mountPoint.length - b.mountPoint.length);
}

/**
 * `BUNDLE_DATA_DIR`, at the same path as on the host. Its owner must stay, for the releases and components
 * that are no containers, so a container's user gets in by joining its group.
 */
export function dataVolumeOf({ name }: Descriptor, host: Host): Volume & { readonly gid: number } {
  const source = dataFolderOf(name, host);
  return attempt("write", source, () => {
    chmodSync(source, 0o770);
    return { source, mountPoint: source, gid: statSync(source).gid };
  });
}

/** A volume has the mode that its container needs, so the folders above it keep other users out. */
function parentOf({ dataDir, account }: Host, names: readonly string[]): string {
  let folder = dataDir;
  for (const name of ["volumes", ...names]) {
    folder = join(folder, name);
    attempt("write", folder, () => {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      if (!account) return;
      chownSync(folder, 0, account.gid);
      chmodSync(folder, 0o710);
    });
  }
  return folder;
}

async function create(parent: string, source: string, fill: (folder: string) => Promise<void> | void) {
  const pending = attempt("write", parent, () => mkdtempSync(join(parent, ".pending-")));
  try {
    await fill(pending);
    // Another instance may have been quicker.
    if (!existsSync(source)) attempt("write", source, () => renameSync(pending, source));
  } finally {
    await removeFolder(pending);
  }
}
