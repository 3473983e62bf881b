import { dirname, join } from "node:path";
import { ancestors } from "../files/paths.ts";
import { readBytes } from "../files/text.ts";
import type { Entry } from "../plan/plan.ts";
import { error, type Problem, quote, warning } from "../problem.ts";
import { packagePathOf } from "../project/resolve.ts";
import { hidesAbi, platformsOf } from "./binary.ts";
import { installCommand, rebuildCommand } from "./install-command.ts";
import { machineAbi } from "./machine.ts";
import { familyOf, fits, formatPlatform, type Platform } from "./platform.ts";

interface Binary {
  readonly entry: Entry;
  readonly isAddon: boolean;
  readonly platforms: readonly Platform[];
}

export interface BinaryCheck {
  readonly entries: readonly Entry[];
  /** What the binaries that ship need. Absent where there are none. */
  readonly needs: Platform | undefined;
  readonly problems: Problem[];
}

export interface BinaryRules {
  readonly folder: string;
  target(): Platform;
  /** Paths of packages whose importers are ready for them to be missing. */
  readonly optional: ReadonlySet<string>;
}

const LIBRARY = /\.(node|dylib|dll|so(\.\d+)*)$/;

/**
 * Each package with addons must have one for the target. Its binaries for other platforms are left
 * out, which is safe because the target could not load them.
 */
export function checkBinaries(entries: readonly Entry[], rules: BinaryRules): BinaryCheck {
  const groups = binariesByPackage(entries);
  if (groups.size === 0) return { entries, needs: undefined, problems: [] };
  const target = rules.target();
  const anyAbi = { ...target, abi: undefined };
  const fitting = (binary: Binary, host: Platform) => binary.platforms.some((one) => fits(one, host));
  const addons = [...groups.values()].flat().filter((binary) => binary.isAddon && fitting(binary, anyAbi));
  const isTied = addons.some(({ platforms }) => platforms[0]?.abi !== undefined);
  const wanted = { ...target, abi: target.abi ?? (isTied ? machineAbi() : undefined) };
  const working = (binaries: Binary[]) =>
    binaries.filter((binary) => binary.isAddon && fitting(binary, wanted));
  const served = new Set(
    [...groups].filter(([, all]) => working(all).length > 0).map(([path]) => familyOf(path)?.family),
  );

  const dropped = new Set<Entry>();
  const problems: Problem[] = [];
  let abi: number | undefined;
  let libc: string | undefined;
  for (const [path, binaries] of groups) {
    const usable = working(binaries).flatMap(({ platforms }) => platforms);
    const found = binaries.find(({ isAddon }) => isAddon);
    const family = familyOf(path)?.family;
    if (!found) continue;
    if (usable.length === 0 && (family === undefined || !served.has(family))) {
      problems.push(wrongPlatform(path, binaries, wanted, rules));
    }
    if (usable.length > 0 && usable.every((one) => one.abi !== undefined)) abi = wanted.abi;
    if (usable.some((one) => one.libc !== undefined)) libc = wanted.libc;
    // Those for another ABI stay, so that the list of files does not depend on the Node that builds.
    for (const binary of binaries) if (path !== "" && !fitting(binary, anyAbi)) dropped.add(binary.entry);
  }
  return {
    entries: entries.filter((entry) => !dropped.has(entry)),
    needs: addons.length > 0 ? { os: target.os, cpu: target.cpu, libc, abi } : undefined,
    problems,
  };
}

function binariesByPackage(entries: readonly Entry[]): Map<string, Binary[]> {
  const groups = new Map<string, Binary[]>();
  for (const entry of entries) {
    const { path, content } = entry;
    if (!LIBRARY.test(path) || content.kind === "link" || content.kind === "folder") continue;
    const isAddon = path.endsWith(".node");
    const found = platformsOf(content.kind === "file" ? content.file : content.bytes);
    if (found.length === 0) continue;
    const abi =
      found[0]?.abi ??
      (isAddon && content.kind === "file" ? abiBeside(content.file, content.size, path) : undefined);
    const group = packagePathOf(path) ?? "";
    const platforms = found.map((one) => ({ ...one, abi: isAddon ? abi : undefined }));
    groups.set(group, [...(groups.get(group) ?? []), { entry, isAddon, platforms }]);
  }
  return groups;
}

/** Addons of the older style are small. Tools put their ABI in the path, and node-gyp beside the build. */
function abiBeside(file: string, size: number, path: string): number | undefined {
  const bytes = size < 32_000_000 ? readBytes(file) : undefined;
  if (!bytes || !hidesAbi(bytes)) return undefined;
  const settings = [...ancestors(dirname(file))]
    .slice(0, 3)
    .map((at) => readBytes(join(at, "config.gypi")) ?? "");
  const [, abi] =
    /(?:node-v|abi)(\d{2,3})\b/.exec(path) ?? /"node_module_version": "?(\d+)/.exec(settings.join("")) ?? [];
  return abi === undefined ? undefined : Number(abi);
}

function wrongPlatform(path: string, binaries: Binary[], wanted: Platform, rules: BinaryRules): Problem {
  const addons = binaries.filter(({ isAddon }) => isAddon);
  const found = [...new Set(addons.flatMap(({ platforms }) => platforms.map(formatPlatform)))].join(", ");
  const name = path.split("node_modules/").at(-1) ?? "";
  const content = addons[0]?.entry.content;
  const isOptional = rules.optional.has(path);
  const mend = !name
    ? "Build it on the target's platform."
    : familyOf(name)
      ? installCommand(rules.folder, wanted)
      : rebuildCommand(name, wanted);
  return (isOptional ? warning : error)({
    code: "addon-platform",
    file: content?.kind === "file" ? content.file : undefined,
    cause: `${name ? quote(name) : "the app"} has a native addon for ${found}, but the target is ${formatPlatform(wanted)}${isOptional ? "; as it is optional, the app must do without" : ""}`,
    fix: `${mend} If the target is wrong, set "platform"; if the addon is never loaded, add it to "exclude".`,
  });
}
