import {
  type BlobRef,
  type Bundle,
  checkedBlob,
  failure,
  formatPlatform,
  layersOf,
  OCI,
  ownAnnotations,
  type Platform,
  type Programs,
  parsePlatform,
  programsOf,
  quote,
  warning,
} from "@bundlewright/core";
import { type Body, textBody } from "../http/request.ts";
import type { Observer } from "../observer.ts";
import { digestOfText } from "../repository/oci/distribution.ts";
import { type Base, openBase } from "./base.ts";
import { configOf, labelsOf, parseUser, userOf } from "./image-config.ts";
import { type ImageName, localNameOf, parseImageName, tagOf } from "./image-name.ts";
import { startOf } from "./launcher.ts";
import { BUNDLE_FOLDER, DATA_FOLDER } from "./layout.ts";

export interface ImageOptions extends Observer {
  readonly base: string;
  /** Such as `linux-arm64`. Default: the bundle's, or `linux-x64` for one that runs anywhere. */
  readonly platform?: string;
  /** `UID` or `UID:GID`. */
  readonly user?: string;
}

export interface ImageBlob extends Body {
  readonly part: "base" | "dependencies" | "app" | "config";
  readonly mediaType: string;
  readonly digest: string;
}

export interface Image {
  readonly digest: string;
  readonly manifest: string;
  readonly config: ImageBlob;
  readonly layers: readonly ImageBlob[];
  readonly base: ImageName;
  /** In Go's words, as images and Kubernetes have it. */
  readonly architecture: string;
  /** What it is called where no name, or no tag, is given. */
  readonly name: ImageName & { readonly tag: string };
}

/** Makes the manifest and our layers. The base's layers are fetched only if they are opened. */
export async function buildImage(bundle: Bundle, options: ImageOptions): Promise<Image> {
  const baseName = parseImageName(options.base);
  const statedUser = options.user === undefined ? undefined : parseUser(options.user);
  const platform = wantedPlatform(bundle, options.platform);
  const programs = await programsOf(bundle, BUNDLE_FOLDER);
  const base = await openBase(baseName, platform, options);
  warnOfShell(programs, base, options);

  const user = statedUser ?? userOf(base);
  const { entrypoint, files } = startOf(programs, base.ownNode ?? "node");
  const own = await layersOf(bundle, {
    folder: BUNDLE_FOLDER.slice(1),
    owner: user,
    executables: everyProgram(programs).flatMap(({ file }) => file ?? []),
    extras: [...files, { path: DATA_FOLDER.slice(1), kind: "folder", mode: 0o755, ...user }],
  });
  const text = configOf({ bundle, programs, base, user, entrypoint, layers: own });
  const config: ImageBlob = {
    ...textBody(text),
    part: "config",
    mediaType: OCI.config,
    digest: digestOfText(text),
  };
  const layers = [
    ...base.layers.map((layer) => baseLayer(base, layer)),
    ...own.map(({ name, digest, size, open }) => ({
      part: name,
      mediaType: `${OCI.layer}+gzip`,
      digest,
      size,
      open,
    })),
  ];
  const manifest = JSON.stringify({
    schemaVersion: 2,
    mediaType: OCI.manifest,
    config: referenceTo(config),
    layers: layers.map(referenceTo),
    annotations: labelsOf(bundle),
  });
  return {
    digest: digestOfText(manifest),
    manifest,
    config,
    layers,
    base: baseName,
    architecture: base.config.architecture,
    name: { ...localNameOf(bundle.descriptor), tag: tagOf(bundle.descriptor) },
  };
}

const referenceTo = ({ mediaType, digest, size }: ImageBlob) => ({ mediaType, digest, size });

const everyProgram = ({ app, others, preDeploy }: Programs) => [
  app,
  ...others,
  ...(preDeploy ? [preDeploy] : []),
];

/** Docker's layers have the same bytes as OCI's. Podman and CRI-O refuse a manifest that mixes their types. */
const baseLayer = ({ source }: Base, layer: BlobRef): ImageBlob => ({
  part: "base",
  mediaType: layer.mediaType.endsWith("gzip") ? `${OCI.layer}+gzip` : OCI.layer,
  digest: layer.digest,
  size: layer.size,
  open: () => checkedBlob(source, layer),
});

function wantedPlatform(
  { descriptor, label, file }: Bundle,
  given: string | undefined,
): Platform | undefined {
  const stated = given === undefined ? undefined : parsePlatform(given);
  if (given !== undefined && stated?.os !== "linux") {
    const cause = `${quote(given)} is not a Linux platform`;
    throw failure({ code: "flag-invalid", cause, fix: "Give one such as linux-x64 or linux/arm64." });
  }
  const built = ownAnnotations(descriptor).platform;
  // With no native code, any C library and any Node will do.
  if (!built) return stated && { os: stated.os, cpu: stated.cpu };
  if (built.os === "linux" && built.cpu === (stated ?? built).cpu) return built;
  const wanted = stated ? `linux-${stated.cpu}` : "linux-x64";
  throw failure({
    code: "platform-mismatch",
    file: label ?? file,
    cause: `this bundle's native code is for ${formatPlatform(built)}, and the image is for ${stated ? wanted : "Linux"}`,
    fix: `Set "platform: ${wanted}" in bundle.yml, and build again.`,
  });
}

function warnOfShell(programs: Programs, { ownNode, source }: Base, { warn }: Observer): void {
  if (ownNode === undefined) return;
  for (const program of everyProgram(programs).filter(({ needsShell }) => needsShell)) {
    const what = program === programs.preDeploy ? "preDeploy" : `the component ${quote(program.component)}`;
    warn?.(
      warning({
        code: "shell-needed",
        file: source.label,
        cause: `${what} needs a shell, and a base whose entry point is node seldom has one`,
        fix: "Write the command as a list that starts with node, or use a base with a shell.",
      }),
    );
  }
}
