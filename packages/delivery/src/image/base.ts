import { posix } from "node:path";
import {
  ABI_BY_NODE,
  type BlobRef,
  type BlobSource,
  type ContainerImage,
  cpuOfImage,
  failure,
  formatPlatform,
  OCI,
  type Platform,
  parseJson,
  resolveImage,
  type Variables,
} from "@bundlewright/core";
import * as z from "zod";
import { download } from "../http/download.ts";
import type { Observer } from "../observer.ts";
import { digestOfText } from "../repository/oci/distribution.ts";
import { formatImageName, type ImageName } from "./image-name.ts";
import { manifestOf, readerOf } from "./remote.ts";

export interface Base extends ContainerImage {
  readonly name: ImageName;
  readonly variables: Variables;
  /** Where `node` is, if it is the entry point. Such a base, as distroless, tends to have no shell. */
  readonly ownNode: string | undefined;
}

/** Not this machine's: a laptop and a CI job must make the same image. */
const DEFAULT_CPU = "x64";
const CHECK_NAME = "Check the name and the tag of the base.";
const kind = z.object({ mediaType: z.string(), manifests: z.unknown(), schemaVersion: z.number() }).partial();

/** Reads the manifest and the config for a platform, or for any where none is wanted. No layer is fetched. */
export async function openBase(
  name: ImageName,
  wanted: Platform | undefined,
  observer: Observer,
): Promise<Base> {
  const distribution = readerOf(name, observer);
  const text = await manifestOf(distribution, name, CHECK_NAME);
  const top: BlobRef = {
    mediaType: mediaTypeOf(text),
    digest: name.digest ?? digestOfText(text),
    size: Buffer.byteLength(text),
  };
  const source: BlobSource = {
    label: formatImageName(name),
    async *open({ digest }, isManifest) {
      if (!isManifest) yield* download(distribution.blob(digest), () => {});
      else if (digest === top.digest) yield Buffer.from(text);
      else yield Buffer.from(await manifestOf(distribution, { ...name, digest }, CHECK_NAME));
    },
  };
  const image = await resolveImage(source, top, wanted?.cpu ?? DEFAULT_CPU);
  const { Env, Entrypoint } = image.config.config ?? {};
  const [program = ""] = Entrypoint ?? [];
  const base = {
    ...image,
    name,
    variables: Object.fromEntries((Env ?? []).map((line) => /^([^=]*)=?(.*)$/s.exec(line)?.slice(1) ?? [])),
    ownNode: posix.basename(program) === "node" ? program : undefined,
  };
  refuseUnfit(base, wanted);
  return base;
}

/** The OCI specification lets a manifest leave out its own type, and Docker's first format never had one. */
function mediaTypeOf(text: string): string {
  const { mediaType, manifests, schemaVersion } = kind.safeParse(parseJson(text)).data ?? {};
  if (schemaVersion === 1) return "application/vnd.docker.distribution.manifest.v1+json";
  return mediaType ?? (manifests ? OCI.index : OCI.manifest);
}

/** No field names the C library or the Node. These signs are those of the official images. */
function platformOf({ config, configBytes, variables }: Base): Platform {
  const history = configBytes.toString();
  return {
    os: config.os,
    cpu: cpuOfImage(config.architecture),
    libc: /alpine-minirootfs|apk add/.test(history)
      ? "musl"
      : /debian\.sh|debuerreotype|apt-get |bookworm|trixie/.test(history)
        ? "glibc"
        : undefined,
    abi: ABI_BY_NODE.get(Number.parseInt(variables.NODE_VERSION ?? "", 10)),
  };
}

function refuseUnfit(base: Base, wanted: Platform | undefined): void {
  const has = platformOf(base);
  const differs = (key: keyof Platform) => has[key] && wanted?.[key] && has[key] !== wanted[key];
  if (has.os === "linux" && !differs("cpu") && !differs("libc") && !differs("abi")) return;
  throw failure({
    code: "platform-mismatch",
    file: base.source.label,
    cause: `this base is ${formatPlatform(has)}, and the image must be ${wanted ? formatPlatform(wanted) : "linux"}`,
    fix: 'Use a base for that platform. For native addons, set "platform" in bundle.yml to the base\'s and build again.',
  });
}
