import {
  type Difference,
  type Endpoint,
  type Explanation,
  formatGrowth,
  formatPlatform,
  formatSize,
  type Inspection,
  labelOfPackage,
  quote,
} from "@bundlewright/core";
import { count, table } from "./output.ts";

const indent = (lines: readonly string[]) => lines.map((line) => `  ${line}`);
const section = (title: string, lines: readonly string[]) =>
  lines.length > 0 ? ["", title, ...indent(lines)] : [];

export function inspectionLines(inspection: Inspection): string[] {
  const {
    name,
    version,
    digest,
    size,
    unpackedSize,
    files,
    platform,
    descriptor,
    endpoints,
    app,
    packages,
    inlined,
  } = inspection;
  const { nrOfCpus, memory, diskSpace, system, systemVersion, compatibilityVersion, roles, tags } =
    descriptor;
  const facts = [
    ["Digest", digest],
    [
      "Size",
      `${size === undefined ? "" : `${formatSize(size)} zipped, `}${formatSize(unpackedSize)} unpacked, ${count(files, "file")}`,
    ],
    ["Platform", platform && formatPlatform(platform)],
    ["Needs", `${nrOfCpus} CPUs, ${formatSize(memory)} of memory, ${formatSize(diskSpace)} of disk`],
    ["System", `${system} ${systemVersion}, compatibility version ${compatibilityVersion}`],
    ["Roles", roles.join(", ")],
    ["Tags", tags.join(", ")],
  ].flatMap(([label = "", value]) => (value ? [[label, value]] : []));
  const components = Object.entries(descriptor.components).map(([key, one]) => [
    key,
    one.fileSystemType,
    one.startCommand.join(" "),
  ]);
  const ports = Object.entries(endpoints).map(([key, one]) => [
    key,
    `${one.bindProtocol}${one.bindPort ? `:${one.bindPort}` : ""}`,
    one.serviceName ? `service ${one.serviceName}` : "",
    `${rulesOf(one).join(", ") || "not proxied"}${one.hosts ? ` on ${one.hosts.join(", ")}` : ""}`,
  ]);
  const sizes = [{ name: "(the app)", version: undefined, ...app }, ...packages]
    .sort((a, b) => b.size - a.size)
    .map((one) => [
      formatSize(one.size).padStart(8),
      count(one.files, "file").padStart(11),
      labelOfPackage(one),
    ]);
  return [
    `${name} ${version}`,
    ...indent(table(facts)),
    ...section("Components", table(components)),
    ...section("Endpoints", table(ports)),
    ...section("Size by package", table(sizes)),
    ...section("Inlined by the bundler", inlined.map(labelOfPackage)),
  ];
}

function rulesOf({ acls = [], services = [] }: Endpoint): string[] {
  const rules = acls.flatMap(({ http, tcp, udp }) => [
    ...(http?.requests ?? []).map(({ method, path, pathBeg, pathRegex, rewrite }) =>
      [method, path ?? pathRegex ?? `${pathBeg}*`, rewrite && `as ${rewrite}`].filter(Boolean).join(" "),
    ),
    ...(tcp?.requests ?? []).map((port) => `tcp ${port}`),
    ...(udp?.requests ?? []).map((port) => `udp ${port}`),
  ]);
  return [...rules, ...services];
}

export const explanationLines = (explanations: readonly Explanation[]): string[] =>
  explanations.flatMap(({ subject, chain }) => [
    subject,
    ...chain.map(
      ({ name, reason }, depth) => `${"  ".repeat(depth + 1)}${name === subject ? "" : `${name}: `}${reason}`,
    ),
  ]);

export function differenceLines({ from, to, packages, files, descriptor }: Difference): string[] {
  if (from.digest === to.digest) return ["The bundles are the same."];
  const show = (value: unknown) => (value === undefined ? "(none)" : quote(value));
  const signed = (sign: string, items: readonly string[]) => items.map((item) => `${sign} ${item}`);
  return [
    `${from.name} ${from.version} -> ${to.name} ${to.version}`,
    ...indent(
      table([
        ["Zipped", formatGrowth(from.size, to.size)],
        ["Unpacked", formatGrowth(from.unpackedSize, to.unpackedSize)],
      ]),
    ),
    ...section("Packages", [
      ...signed("+", packages.added.map(labelOfPackage)),
      ...signed("-", packages.removed.map(labelOfPackage)),
      ...signed(
        "~",
        packages.changed.map((one) => `${one.name} ${one.from} -> ${one.to}`),
      ),
    ]),
    ...section("Files", [
      ...signed("+", files.added),
      ...signed("-", files.removed),
      ...signed("~", files.changed),
    ]),
    ...section(
      "Descriptor",
      descriptor.map((one) => `${one.key}: ${show(one.from)} -> ${show(one.to)}`),
    ),
  ];
}
