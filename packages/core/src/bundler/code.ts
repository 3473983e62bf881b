import { pathToFileURL } from "node:url";
import { readBytes } from "../files/text.ts";
import { compareText } from "../problem.ts";
import { type Manifest, readManifest, textAt } from "../project/manifest.ts";
import { packagePathOf } from "../project/resolve.ts";
import type { BundlerBuild } from "./bundler-build.ts";

export interface SourceFile {
  readonly file: string;
  readonly text: string;
}

export interface InlinedPackage {
  readonly name: string;
  readonly folder: string;
  readonly manifest: Manifest | undefined;
  readonly files: SourceFile[];
}

/** The text of what went into a build and came out of it. Reading it works alike for every bundler. */
export interface Code {
  /** The app's, and that of its workspace. */
  readonly own: readonly SourceFile[];
  readonly packages: readonly InlinedPackage[];
  readonly outputs: readonly SourceFile[];
}

export function readCode({ inputs, outputs }: BundlerBuild): Code {
  const own: SourceFile[] = [];
  const packages = new Map<string, InlinedPackage>();
  // Sorted, as bundlers list their inputs in the order that they happened to finish.
  for (const file of [...new Set(inputs)].sort(compareText)) {
    const source = {
      file,
      text: /\.(json|node|wasm)$/.test(file) ? "" : (readBytes(file)?.toString() ?? ""),
    };
    const path = packagePathOf(file.replaceAll("\\", "/"));
    if (path === undefined) {
      own.push(source);
      continue;
    }
    const folder = file.slice(0, path.length);
    const name = path.split("node_modules/").at(-1) ?? "";
    const inlined = packages.get(folder) ?? { name, folder, manifest: readManifest(folder), files: [] };
    packages.set(folder, inlined);
    inlined.files.push(source);
  }
  const scripts = outputs.filter(({ moduleType }) => moduleType !== undefined);
  return {
    own,
    packages: [...packages.values()],
    outputs: scripts.map(({ file, bytes }) => ({
      file,
      text: Buffer.from(bytes ?? readBytes(file) ?? "").toString(),
    })),
  };
}

export function inlinedLabels({ packages }: Code): string[] {
  const labels = packages.flatMap(({ manifest }) => {
    const [name, version] = [textAt(manifest, "name"), textAt(manifest, "version")];
    return name && version ? `${name}@${version}` : [];
  });
  return [...new Set(labels)].sort(compareText);
}

export const mentions = ({ text }: SourceFile, specifier: string): boolean =>
  text.includes(specifier) && [..."\"'`"].some((mark) => text.includes(mark + specifier + mark));

/** webpack and Rspack write a file's path on this machine in place of `import.meta.url`. */
export const isPathBakedIn = ({ outputs }: Code, { file, text }: SourceFile): boolean =>
  text.includes("import.meta.") && outputs.some((output) => output.text.includes(pathToFileURL(file).href));
