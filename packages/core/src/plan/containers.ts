import { RUN_OPTIONS, runOptionsOf } from "../descriptor/containers.ts";
import { CONFIGURATION_SCRIPT } from "../descriptor/descriptor.ts";
import { type Problem, warning } from "../problem.ts";
import type { Target } from "../project/targets.ts";
import { shellLiteral } from "../shell.ts";
import { componentConfigs } from "./describe.ts";
import { type Entry, generated } from "./plan.ts";

/** The file without which a component of each type cannot start. */
const NEEDED: Readonly<Record<string, string>> = {
  docker: "Dockerfile",
  "oci-image": "oci-layout",
  "oci-bundle": "config.json",
};

/** An app in a container has no start script to hold its `env`. The runtime hands on what this script exports. */
export function containerVariables(target: Target): Entry[] {
  const type = componentConfigs(target)[target.name]?.fileSystemType ?? "universal";
  const lines = Object.entries(target.config.env ?? {}).map(
    ([name, value]) => `export ${name}=${shellLiteral(value)}\n`,
  );
  return type === "universal" || lines.length === 0
    ? []
    : [generated(CONFIGURATION_SCRIPT, lines.join(""), true)];
}

/** Only warnings, since `bndl` may yet complete the bundle. */
export function* checkContainers(target: Target, entries: readonly Entry[]): Generator<Problem> {
  for (const [name, own] of Object.entries(componentConfigs(target))) {
    const { fileSystemType = "universal", startCommand = [], from } = own;
    const isApp = name === target.name;
    const doubt = (key: "fileSystemType" | "startCommand", cause: string, fix: string) =>
      warning({
        code: "config-doubtful",
        ...(isApp ? target.placeOf(key) : target.placeOf("components", name, key)),
        cause,
        fix,
      });
    const file = NEEDED[fileSystemType];
    if (file && (isApp || from) && !entries.some(({ path }) => path === `${name}/${file}`)) {
      const fix = `Put one at the top of its folder${isApp ? ', and add it to "include" if it is left out' : ""}.`;
      yield doubt("fileSystemType", `"${name}" ships no ${file}, so it will not start`, fix);
    }
    if (fileSystemType === "docker" && !runOptionsOf(startCommand)) {
      const fix = `Say what to run with CMD. Options for "docker run" go after ${RUN_OPTIONS}.`;
      yield doubt("startCommand", `the runtime takes no command for "${name}", which has a Dockerfile`, fix);
    }
  }
}
