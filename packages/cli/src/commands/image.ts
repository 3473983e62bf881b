import { resolve } from "node:path";
import { formatSize, shortPath } from "@bundlewright/core";
import {
  buildImage,
  type ImageOptions,
  parseImageName,
  parseTarget,
  pushImage,
  saveImage,
} from "@bundlewright/delivery";
import type { SourceFlags } from "../given-bundle.ts";
import { oneBundle } from "../one-bundle.ts";
import { type OutputFlags, observer, printNote, printResult } from "../output.ts";

interface ImageFlags extends OutputFlags, SourceFlags, Pick<ImageOptions, "base" | "platform" | "user"> {
  readonly bundle?: string;
  readonly to?: string;
  readonly out?: string;
}

export async function imageCommand(given: string | undefined, flags: ImageFlags): Promise<void> {
  const { base, platform, user, to, out } = flags;
  const name = to === undefined ? undefined : out === undefined ? parseTarget(to) : parseImageName(to);
  const bundle = await oneBundle(given, flags);
  const image = await buildImage(bundle, { base, platform, user, ...observer });
  if (out === undefined) {
    const pushed = await pushImage(image, name ?? image.name, observer);
    const size = pushed.blobs.reduce((sum, blob) => sum + blob.size, 0);
    printNote(`Pushed ${pushed.tagged}: sent ${formatSize(pushed.sentBytes)} of ${formatSize(size)}`);
    return printResult(flags, pushed, [pushed.reference]);
  }
  const path = resolve(out);
  const saved = await saveImage(image, path, { name, ...observer });
  printNote(`Wrote ${saved.tagged}, ${formatSize(saved.size)}`);
  printResult(flags, { path, digest: image.digest, ...saved }, [shortPath(path)]);
}
