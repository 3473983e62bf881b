import { join, resolve } from "node:path";
import type { BundleConfig } from "../config/schema.ts";
import { isWithin, pathFrom, realPath } from "../files/paths.ts";
import type { FrameworkBuild } from "../frameworks/framework.ts";
import { frameworksOf } from "../frameworks/frameworks.ts";
import { error, type Place, type Problem, quote, warning } from "../problem.ts";
import { normalize } from "../select/patterns.ts";
import { placeInManifest, textAt } from "./manifest.ts";
import { type StartScript, startScriptOf, typeScriptCommandOf } from "./npm-start.ts";
import type { Project } from "./project.ts";
import { resolveFile } from "./resolve.ts";

/** How the app is started: `main` by Node, or else `command`. */
export interface Launch {
  /** From the project's folder. */
  readonly main?: string;
  readonly command?: readonly string[];
  /** Where `main` is what a framework built. */
  readonly build?: FrameworkBuild;
  readonly warnings?: readonly Problem[];
  readonly nodeArgs: readonly string[];
  readonly args: readonly string[];
  readonly env: Readonly<Record<string, string>>;
}

/** What a bundle says of itself, and where. */
export interface Stated {
  readonly config: BundleConfig;
  placeOf(key: keyof BundleConfig, ...path: PropertyKey[]): Place;
}

export const isTypeScript = (file: string): boolean => /\.[cm]?tsx?$/.test(file);

/** The launch that config alone gives. A bundler's plugin supplies `main` itself. */
export const statedLaunch = ({ nodeArgs = [], args = [], env = {}, startCommand }: BundleConfig): Launch => ({
  command: startCommand,
  nodeArgs,
  args,
  env,
});

/** The launch that a start script gives, less what is meant for a developer's machine. Config wins. */
export function scriptLaunch(config: BundleConfig, script: StartScript): Launch {
  const { PORT: _port, HOST: _host, ...env } = script.env;
  return {
    nodeArgs: config.nodeArgs ?? script.nodeArgs.filter((flag) => !/^--(watch|inspect)/.test(flag)),
    args: config.args ?? script.args,
    env: { ...env, ...config.env },
  };
}

/** A start script that does more than run `main` under another tool, as `nodemon` does, is not followed. */
function passedOver({ manifest }: Project, main: string): Problem[] {
  const script = textAt(manifest, "scripts", "start");
  const [, file] = /^[\w-]+ +(\S+)$/.exec(script ?? "") ?? [];
  if (script === undefined || normalize(file ?? "") === normalize(main)) return [];
  const cause = `the start script is not of the form "node FILE", so the bundle runs ${quote(main)} instead`;
  const fix = 'Say what to run in bundle.yml: "main", or "startCommand: [npm, start]".';
  return [
    warning({ code: "start-script-unused", ...placeInManifest(manifest, "scripts", "start"), cause, fix }),
  ];
}

/** npm runs `prestart` before `start`, and a bundle does not. One that only builds has done its work by now. */
export function checkPrestart({ manifest }: Project, { config }: Stated): Problem[] {
  const steps = textAt(manifest, "scripts", "prestart")?.split("&&") ?? [];
  const isStated = config.main ?? config.startCommand ?? config.preDeploy;
  if (isStated || steps.every((step) => /\b(build|compile|tsc|clean|rimraf|lint)\b/.test(step))) return [];
  const cause = 'the bundle does not run the "prestart" script';
  const fix =
    'Give its command as "preDeploy" in bundle.yml to run it once for each deploy, or write "startCommand: [npm, start]".';
  return [
    warning({ code: "prestart-unused", ...placeInManifest(manifest, "scripts", "prestart"), cause, fix }),
  ];
}

/** A framework's build is the app, unless the project says that it runs something else. */
export function findLaunch(project: Project, stated: Stated): Launch | Problem {
  const { folder, manifest } = project;
  const plain = plainLaunch(project, stated);
  const frameworks = stated.config.startCommand ? [] : frameworksOf(manifest);
  const build = frameworks.map((framework) => framework.findBuild(folder)).find(Boolean);
  const script = startScriptOf(manifest);
  const isStated = stated.config.main !== undefined || script !== undefined;
  const found = "severity" in plain ? undefined : plain;
  if (build && (!isStated || found?.main === normalize(build.main))) {
    const launch = (isStated && found) || statedLaunch(stated.config);
    return { ...launch, main: normalize(build.main), build, env: { ...build.env, ...launch.env } };
  }
  const [framework] = frameworks;
  if (!framework || isStated || found) return plain;
  const cause = `this is a ${framework.name} project with no build that Node can serve`;
  return error({
    code: "framework-unbuilt",
    file: manifest?.file,
    cause,
    fix: `${framework.howToBuild} If the build is elsewhere, set "main" in bundle.yml.`,
  });
}

function plainLaunch(project: Project, { config, placeOf }: Stated): Launch | Problem {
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

  const script = startScriptOf(manifest);
  if (script) {
    return run(
      script.file,
      () => placeInManifest(manifest, "scripts", "start"),
      scriptLaunch(config, script),
    );
  }

  const main =
    textAt(manifest, "main") ?? ["server.js", "index.js"].find((file) => resolveFile(join(folder, file)));
  const command = typeScriptCommandOf(manifest);
  if (command && (main === undefined || isTypeScript(main))) return { ...stated, command };
  if (main !== undefined) {
    return run(main, () => placeInManifest(manifest, "main"), {
      ...stated,
      warnings: passedOver(project, main),
    });
  }
  return error({
    code: "main-unknown",
    file: manifest?.file ?? folder,
    cause: 'nothing says what to run: there is no "main", and no start script of the form "node FILE"',
    fix: 'Set "main" in bundle.yml to the file that Node runs, or "startCommand" for another program: [npm, start] runs the start script.',
  });
}
