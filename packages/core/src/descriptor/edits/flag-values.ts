import { readHocon } from "../../hocon/read-hocon.ts";
import { BundlewrightError, quote } from "../../problem.ts";
import { parseSize } from "../../size.ts";
import { PROTOCOLS } from "../descriptor.ts";
import { type AclEdit, badFlag } from "./edits.ts";

export interface FlagText {
  readonly name: string;
  readonly value: string;
}

const wrongValue = ({ name, value }: FlagText, form: string) =>
  badFlag(`--${name} cannot be ${quote(value)}`, `Give ${form}.`);

export function text(flag: FlagText): string {
  if (flag.value === "") throw wrongValue(flag, "some text");
  return flag.value;
}

export function amount(flag: FlagText): number {
  if (!/^(\d{1,15}(\.\d*)?|\.\d+)$/.test(flag.value)) throw wrongValue(flag, "a number");
  return Number(flag.value);
}

export function size(flag: FlagText): number {
  const bytes = parseSize(flag.value);
  if (bytes === undefined) throw wrongValue(flag, "a count of bytes, or a size such as 384MiB");
  return bytes;
}

const isPort = (value: unknown): value is number => /^\d+$/.test(String(value)) && Number(value) <= 65535;

export function port(flag: FlagText): number {
  if (!isPort(flag.value)) throw wrongValue(flag, "a port from 0 to 65535");
  return Number(flag.value);
}

export function protocol(flag: FlagText): string {
  if (!PROTOCOLS.some((one) => one === flag.value)) throw wrongValue(flag, `one of ${PROTOCOLS.join(", ")}`);
  return flag.value;
}

/** The value stays out of the message, since it may be a secret. */
export function pair({ name, value }: FlagText, key: RegExp, form: string): [string, string] {
  const at = value.indexOf("=");
  if (at > 0 && key.test(value.slice(0, at))) return [value.slice(0, at), value.slice(at + 1)];
  throw badFlag(`a value of --${name} has the wrong form`, `Write it as ${form}.`);
}

/** The original reads these as HOCON, so the quotes may be left out. */
function listIn(source: string): readonly unknown[] | undefined {
  try {
    const { list, ...rest } = readHocon(`list = ${source}`, { exact: true });
    return Array.isArray(list) && Object.keys(rest).length === 0 ? list : undefined;
  } catch (thrown) {
    if (thrown instanceof BundlewrightError) return undefined;
    throw thrown;
  }
}

export function words(flag: FlagText): string[] {
  const list = listIn(flag.value);
  if (!list || list.some((word) => typeof word === "object"))
    throw wrongValue(flag, `a list such as '["bin/start", "--verbose"]'`);
  return list.map(String);
}

export function acl(flag: FlagText): AclEdit {
  const [, family = "http", target = ""] = /^(?:(http|tcp|udp):)?(.*)$/s.exec(flag.value) ?? [];
  if (family === "http" && target !== "") return { family, target };
  const ports = listIn(target.startsWith("[") ? target : `[${target}]`);
  if (!ports?.length || !ports.every(isPort))
    throw wrongValue(flag, "/PATH, http:/PATH or 'tcp:[PORT, PORT]'");
  return { family, target: ports.map(Number) };
}
