import { endpointPrefix, LEAST_DISK_SPACE } from "../descriptor/descriptor.ts";
import { error, type Place, type Problem, quote, warning } from "../problem.ts";
import type { Target } from "../project/targets.ts";
import { formatSize } from "../size.ts";
import { componentConfigs } from "./describe.ts";

const conflict = (place: Place, cause: string, fix: string) =>
  error({ code: "config-conflict", ...place, cause, fix });

/** Finds keys that are valid alone and wrong together. */
export const checkTarget = (target: Target): Problem[] => [
  ...startProblems(target),
  ...endpointProblems(target),
  ...doubts(target),
];

function* startProblems(target: Target): Generator<Problem> {
  const { config, placeOf } = target;
  if (config.main !== undefined && config.startCommand) {
    yield conflict(
      placeOf("startCommand"),
      '"main" and "startCommand" both say what to run',
      "Keep one of them.",
    );
  }
  const [program = "", ...args] = config.startCommand ?? [];
  if (args.length === 0 && /^[^/$]*\s/.test(program)) {
    const fix = `Give each word as an item: [${program.split(/\s+/).join(", ")}].`;
    yield conflict(placeOf("startCommand"), `there is no program called ${quote(program)}`, fix);
  }
  for (const [name, own] of Object.entries(componentConfigs(target))) {
    const isApp = name === target.name;
    if ((own.fileSystemType ?? "universal") !== "universal") {
      if (isApp && config.preDeploy) {
        const fix = "Run it from the image's own start-up, or ship the app as a host process.";
        yield conflict(placeOf("preDeploy"), '"preDeploy" cannot run in a container', fix);
      }
      continue;
    }
    if (!own.startCommand?.length || (isApp && config.startCommand?.length === 0)) {
      const place = isApp ? placeOf("startCommand") : placeOf("components", name);
      yield conflict(
        place,
        `"${name}" has nothing to run`,
        'Give "startCommand" a program and its arguments.',
      );
    }
  }
}

function* endpointProblems(target: Target): Generator<Problem> {
  const prefixes = new Map<string, string>();
  for (const [component, { endpoints }] of Object.entries(componentConfigs(target))) {
    for (const [name, { protocol = "http", acls = [], services, hosts }] of Object.entries(endpoints)) {
      const placeOf = (...path: PropertyKey[]) =>
        target.config.components?.[component]?.endpoints
          ? target.placeOf("components", component, "endpoints", name, ...path)
          : target.placeOf("endpoints", name, ...path);
      const prefix = endpointPrefix(name);
      const twin = prefixes.get(prefix);
      prefixes.set(prefix, name);
      if (twin !== undefined) {
        yield conflict(
          placeOf(),
          `the endpoints "${twin}" and "${name}" would share ${prefix}_BIND_PORT`,
          "Rename one.",
        );
      }
      if (/^\d/.test(name)) {
        yield conflict(
          placeOf(),
          `${prefix}_BIND_PORT cannot be a variable's name`,
          "Start the endpoint's name with a letter.",
        );
      }
      if (services?.length && acls.length > 0) {
        yield conflict(placeOf("services"), `"${name}" has both "services" and "acls"`, 'Keep "acls" alone.');
      }
      if (protocol !== "http" && (hosts || acls.some(({ tcp, udp }) => !tcp && !udp))) {
        const fix = `Give its public ports as "${protocol}: [PORT]", or set "protocol: http".`;
        yield conflict(
          placeOf(hosts ? "hosts" : "acls"),
          `"${name}" speaks ${protocol}, but has HTTP rules`,
          fix,
        );
      }
    }
  }
}

/** The runtime refuses a bundle that unpacks to more than it states. */
export function checkDiskSpace({ config, placeOf }: Target, unpackedSize: number): Problem[] {
  if (config.diskSpace === undefined || unpackedSize <= Math.max(config.diskSpace, LEAST_DISK_SPACE))
    return [];
  const cause = `the bundle unpacks to ${formatSize(unpackedSize)}, which is more than its "diskSpace"`;
  return [
    error({ code: "config-conflict", ...placeOf("diskSpace"), cause, fix: "Raise it, or leave it out." }),
  ];
}

/** Valid, but seldom what was meant. */
function* doubts({ config, placeOf }: Target): Generator<Problem> {
  for (const key of ["memory", "diskSpace"] as const) {
    const bytes = config[key] ?? Number.POSITIVE_INFINITY;
    const fix = `Add a unit, as in ${bytes}MB.`;
    if (bytes < 100_000)
      yield warning({
        code: "config-doubtful",
        ...placeOf(key),
        cause: `"${key}" is only ${bytes} bytes`,
        fix,
      });
  }
  for (const [name, { acls = [] }] of Object.entries(config.endpoints ?? {})) {
    for (const [at, { path, pathBeg, pathRegex, rewrite }] of acls.entries()) {
      const doubt = (cause: string, fix: string) =>
        warning({ code: "config-doubtful", ...placeOf("endpoints", name, "acls", at), cause, fix });
      if ((path ?? pathBeg)?.includes("*"))
        yield doubt(
          '"*" in a path matches only a star',
          'Use "pathBeg" without it for a prefix, or "pathRegex".',
        );
      if (pathRegex !== undefined && /\$\d/.test(rewrite ?? ""))
        yield doubt('"$" in a rewrite is sent as it stands', "Name a group as \\1, in single quotes.");
      if (/\P{ASCII}/u.test(pathRegex ?? ""))
        yield doubt(
          "an expression sees the path percent-encoded",
          "Write é as %C3%A9, and likewise for others.",
        );
    }
  }
}
