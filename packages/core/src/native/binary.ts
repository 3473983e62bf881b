import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { attempt } from "../files/file-failure.ts";
import type { Platform } from "./platform.ts";

type Read = (offset: number, size: number) => Buffer;

const ELF_CPUS = new Map([
  [3, "ia32"],
  [21, "ppc64"],
  [22, "s390x"],
  [40, "arm"],
  [62, "x64"],
  [183, "arm64"],
  [243, "riscv64"],
  [258, "loong64"],
]);
const MACH_CPUS = new Map([
  [7, "ia32"],
  [0x1000007, "x64"],
  [12, "arm"],
  [0x100000c, "arm64"],
]);
const PE_CPUS = new Map([
  [0x14c, "ia32"],
  [0x8664, "x64"],
  [0x1c4, "arm"],
  [0xaa64, "arm64"],
]);
const HEADER = 64;
const SHT_DYNAMIC = 6;
const MAX_SEARCHED = 256 * 1024 * 1024;

/** The platforms that a program or library is for, by its header. Empty for any other file. */
export function platformsOf(source: string | Uint8Array): Platform[] {
  if (typeof source !== "string") {
    return parse((offset, size) => Buffer.from(source.subarray(offset, offset + size)));
  }
  return attempt("read", source, () => {
    const fd = openSync(source, "r");
    try {
      const { size: total } = fstatSync(fd);
      return parse((offset, size) => {
        if (offset >= total) return Buffer.alloc(0);
        const bytes = Buffer.allocUnsafe(Math.min(size, total - offset, MAX_SEARCHED));
        return bytes.subarray(0, readSync(fd, bytes, 0, bytes.length, offset));
      });
    } finally {
      closeSync(fd);
    }
  });
}

function parse(read: Read): Platform[] {
  const head = Buffer.concat([read(0, HEADER)], HEADER);
  const magic = head.readUInt32BE(0);
  if (magic === 0x7f454c46) return [elf(head, read)];
  const on = (os: string, cpus: (string | undefined)[]) => {
    const abi = abiIn(read(0, MAX_SEARCHED));
    return cpus.map((cpu = "unknown") => ({ os, cpu, abi }));
  };
  if (magic === 0xcffaedfe || magic === 0xcefaedfe)
    return on("darwin", [MACH_CPUS.get(head.readUInt32LE(4))]);
  // A Java class starts alike, but has a version of 45 or more where this has a count.
  const slices = magic === 0xcafebabe && head.readUInt32BE(4) < 45 ? head.readUInt32BE(4) : 0;
  if (slices > 0) {
    const table = Buffer.concat([read(8, slices * 20)], slices * 20);
    return on(
      "darwin",
      Array.from({ length: slices }, (_, at) => MACH_CPUS.get(table.readUInt32BE(at * 20))),
    );
  }
  const pe = Buffer.concat(
    [magic >>> 16 === 0x4d5a ? read(head.readUInt32LE(60), 6) : head.subarray(0, 0)],
    6,
  );
  return pe.readUInt32BE(0) === 0x50450000 ? on("win32", [PE_CPUS.get(pe.readUInt16LE(4))]) : [];
}

function elf(head: Buffer, read: Read): Platform {
  const wide = head[4] === 2;
  const number = (bytes: Buffer, at: number, size: number): number => {
    if (at + size > bytes.length) return 0;
    const field = Buffer.from(bytes.subarray(at, at + size));
    return (head[5] === 2 ? field : field.reverse()).reduce((value, byte) => value * 256 + byte, 0);
  };
  const word = wide ? 8 : 4;
  const entrySize = number(head, wide ? 58 : 46, 2);
  const table = read(number(head, wide ? 40 : 32, word), entrySize * number(head, wide ? 60 : 48, 2));
  const sections = Array.from({ length: Math.floor(table.length / (entrySize || 1)) }, (_, at) =>
    table.subarray(at * entrySize),
  );
  const dynamic = sections.find((section) => number(section, 4, 4) === SHT_DYNAMIC);
  const strings = dynamic && sections[number(dynamic, 8 + 4 * word, 4)];
  // The dynamic linker's names, not the whole file: code that detects its libc spells out both.
  const names = strings
    ? read(number(strings, 8 + 2 * word, word), number(strings, 8 + 3 * word, word))
    : read(0, sections.length === 0 ? MAX_SEARCHED : 0);
  const has = (text: string) => names.includes(text, 0, "latin1");
  const cpu = ELF_CPUS.get(number(head, 18, 2)) ?? "unknown";
  const abi = abiIn(names);
  if (head[7] === 9) return { os: "freebsd", cpu, abi };
  if (has("libc.so.6")) return { os: "linux", cpu, libc: "glibc", abi };
  // Android's libc has musl's name, but musl has no libm or libdl of its own.
  if (["\0liblog.so\0", "\0libm.so\0", "\0libdl.so\0"].some(has)) return { os: "android", cpu, abi };
  // musl first: on ARM, libgcc names its own symbols after a version of glibc.
  if (["libc.musl-", "ld-musl-", "\0libc.so\0"].some(has)) return { os: "linux", cpu, libc: "musl", abi };
  return { os: "linux", cpu, libc: has("GLIBC_2") ? "glibc" : undefined, abi };
}

/** An addon for one ABI exports a function with that number in its name. */
function abiIn(bytes: Buffer): number | undefined {
  const at = bytes.indexOf("node_register_module_v");
  const abi = at < 0 ? undefined : /_v(\d+)/.exec(bytes.toString("latin1", at, at + 28))?.[1];
  return abi === undefined ? undefined : Number(abi);
}

/** True of an addon in the older style, which is tied to an ABI and does not say which. */
export const hidesAbi = (bytes: Buffer): boolean =>
  bytes.includes("node_module_register") && !bytes.includes("napi_");
