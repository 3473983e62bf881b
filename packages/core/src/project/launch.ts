import { join, resolve } from "node:path";
import type { BundleConfig } from "../config/schema.ts";
import { isWithin, pathFrom, realPath } from "../files/paths.ts";
import { error, type Place, type Problem, quote } from "../problem.ts";
import { placeInManifest, textAt } from "./manifest.ts";
import { parseStartScript } from "./npm-start.ts";
import type { Project } from "./project.ts";
import { resolveFile } from "./resolve.ts";

/** How the app is started: `main` by Node, or else `command`. */
export interface Launch {
  /** From the project's folder. */
  readonly main?: string;
  readonly command?: readonly string[];
  readonly nodeArgs: readonly string[];
  readonly args: readonly string[];
  readonly env: Readonly<Record<string, string>>;
}

/** What a bundle says of itself, and where. */
export interface Stated {
  readonly config: BundleConfig;
  placeOf(key: keyof BundleConfig, ...path: PropertyKey[]): Place;
}

/** The launch that config alone gives. A bundler's plugin supplies `main` itself. */
export const statedLaunch = ({ nodeArgs = [], args = [], env = {}, startCommand }: BundleConfig): Launch => ({
  command: startCommand,
  nodeArgs,
  args,
  env,
});

export function findLaunch(project: Project, { config, placeOf }: Stated): Launch | Problem {
  const { folder, manifest } = project;
  const stated = statedLaunch(config);
  if (config.startCommand) return stated;

  function run(file: string, place: () => Place, launch: Launch): Launch | Problem {
    const path = resolve(folder, file.replaceAll("\\", "/"));
    const found = resolveFile(path);
    if (!found) {
      const fix = 'Build the project first, or set "main" in bundle.yml to the file that Node runs.';
      return error({
        code: "main-missing",
        ...place(),
        cause: `the entry file ${quote(file)} does not exist`,
        fix,
      });
    }
    // Node runs a linked entry from where it really is.
    const inside = [realPath(found), found].find((candidate) => isWithin(folder, candidate));
    if (inside) return { ...launch, main: pathFrom(folder, inside) };
    const cause = `the entry file ${quote(file)} lies outside the project's folder`;
    const fix = 'Build from a folder that holds it, with "main" given from there, or make it a dependency.';
    return error({ code: "main-outside", ...place(), cause, fix });
  }

  if (config.main !== undefined) return run(config.main, () => placeOf("main"), stated);

  const script = parseStartScript(textAt(manifest, "scripts", "start") ?? "");
  if (script) {
    // A port or host there is meant for a developer's machine; the runtime gives its own.
    const { PORT: _port, HOST: _host, ...env } = script.env;
    return run(script.file, () => placeInManifest(manifest, "scripts", "start"), {
      nodeArgs: config.nodeArgs ?? script.nodeArgs.filter((flag) => !/^--(watch|inspect)/.test(flag)),
      args: config.args ?? script.args,
      env: { ...env, ...stated.env },
    });
  }

  const main =
    textAt(manifest, "main") ?? ["server.js", "index.js"].find((file) => resolveFile(join(folder, file)));
  if (main !== undefined) return run(main, () => placeInManifest(manifest, "main"), stated);
  return error({
    code: "main-unknown",
    file: manifest?.file ?? folder,
    cause: 'nothing says what to run: there is no "main", and no start script of the form "node FILE"',
    fix: 'Set "main" in bundle.yml to the file that Node runs, or "startCommand" for another program.',
  });
}
