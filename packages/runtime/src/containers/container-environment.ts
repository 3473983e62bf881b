import { type Component, endpointPrefix } from "@bundlewright/core";
import type { Environment } from "../supervisor/environment.ts";

/** What means something else inside a container, or is only the shell's own. */
const OF_THE_HOST = ["PATH", "HOME", "TMPDIR", "PWD", "OLDPWD", "SHLVL", "_"];

/** The variables that `CONTAINER_ENV` names, and those that the configuration's scripts exported. */
export function containerEnvironment(given: Environment, exported: Environment, { endpoints }: Component) {
  const all = { ...given, ...exported };
  const listed = all.CONTAINER_ENV?.split(":") ?? [];
  const names = Object.keys(endpoints);
  const main =
    names.find((name) => name === "web") ??
    names.find((name) => endpoints[name]?.bindProtocol === "http") ??
    (names.length === 1 ? names[0] : undefined);
  const [PORT, HOST] = ["PORT", "IP"].map((key) => main && all[`${endpointPrefix(main)}_BIND_${key}`]);
  const handed = Object.entries(all).filter(
    ([name, value]) => listed.includes(name) || (value !== given[name] && !OF_THE_HOST.includes(name)),
  );
  return { ...(PORT && HOST && { PORT, HOST }), ...Object.fromEntries(handed) };
}
