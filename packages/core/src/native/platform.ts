export const SYSTEMS = ["linux", "darwin", "win32", "freebsd"] as const;
export const CPUS = ["x64", "arm64", "arm", "ia32", "ppc64", "s390x", "riscv64", "loong64"] as const;
const LIBCS = ["glibc", "musl"] as const;

/** In Node's own words, as `process.platform`, `process.arch` and `process.versions.modules` give them. */
export interface Platform {
  readonly os: string;
  readonly cpu: string;
  /** Only on Linux. Absent where either will do. */
  readonly libc?: string;
  /** Absent where any Node will do, as with Node-API. */
  readonly abi?: number;
}

export const ABI_BY_NODE: ReadonlyMap<number, number> = new Map([
  [18, 108],
  [20, 115],
  [21, 120],
  [22, 127],
  [23, 131],
  [24, 137],
  [25, 141],
  [26, 147],
]);

/** Docker's, Go's and uname's words for the same things. */
const SYNONYMS = new Map(
  Object.entries({
    amd64: "x64",
    x86_64: "x64",
    aarch64: "arm64",
    macos: "darwin",
    windows: "win32",
    gnu: "glibc",
  }),
);

/** Reads `linux-x64`, `linux/amd64` or `linux-arm64-musl-node22`. */
export function parsePlatform(text: string): Platform | undefined {
  const [os, cpu, ...rest] = text
    .toLowerCase()
    .split(/[-/]/)
    .map((word) => SYNONYMS.get(word) ?? word);
  const libc = os === "linux" ? LIBCS.find((one) => one === rest[0]) : undefined;
  const [node, ...extra] = rest.slice(libc ? 1 : 0);
  const abi = ABI_BY_NODE.get(Number(/^node(\d+)$/.exec(node ?? "")?.[1]));
  const knownOs = SYSTEMS.find((one) => one === os);
  const knownCpu = CPUS.find((one) => one === cpu);
  if (!knownOs || !knownCpu || extra.length > 0 || (node !== undefined && abi === undefined))
    return undefined;
  return { os: knownOs, cpu: knownCpu, libc: os === "linux" ? (libc ?? "glibc") : undefined, abi };
}

export function formatPlatform({ os, cpu, libc, abi }: Platform): string {
  const node = [...ABI_BY_NODE].find(([, known]) => known === abi)?.[0];
  const forNode = abi === undefined ? "" : ` for ${node ? `Node ${node} (ABI ${abi})` : `ABI ${abi}`}`;
  return [os, cpu, libc].filter(Boolean).join("-") + forNode;
}

/** Whether what was built for one platform loads on another. What either leaves open fits. */
export function fits(built: Platform, host: Platform): boolean {
  const agree = <T>(a: T | undefined, b: T | undefined) => a === undefined || b === undefined || a === b;
  return (
    built.os === host.os &&
    built.cpu === host.cpu &&
    agree(built.libc, host.libc) &&
    agree(built.abi, host.abi)
  );
}

const OS_WORD =
  "linux|linuxmusl|darwin|macos|win32|windows|freebsd|android|openbsd|netbsd|sunos|aix|openharmony";
const CPU_WORD = "x64|amd64|arm64|aarch64|arm|ia32|x86|ppc64|ppc64le|s390x|riscv64|loong64|universal";
const IN_NAME = new RegExp(`^(.*?)(?:^|[-/_.])(${OS_WORD})[-_](${CPU_WORD})(?:[-_](.*))?$`);

/** Many packages come as a family with one member for each platform, such as `@img/sharp-linux-x64`. */
export function familyOf(name: string): { family: string; runsOn(host: Platform): boolean } | undefined {
  const [, family, system = "", cpuWord = "", rest = ""] = IN_NAME.exec(name) ?? [];
  if (family === undefined) return undefined;
  const os = system === "linuxmusl" ? "linux" : (SYNONYMS.get(system) ?? system);
  const libc = /musl/.test(system + rest) ? "musl" : /gnu|glibc/.test(rest) ? "glibc" : undefined;
  const cpu = SYNONYMS.get(cpuWord) ?? cpuWord;
  return { family, runsOn: (host) => fits({ os, cpu: cpu === "universal" ? host.cpu : cpu, libc }, host) };
}
