import { join } from "node:path";
import type { Want } from "../dependencies/package-graph.ts";
import { isFile, isWithin, pathFrom } from "../files/paths.ts";
import type { PackageImport } from "../imports/follow-imports.ts";
import { error, type Place, type Problem, quote, warning } from "../problem.ts";
import { isTypeScript, type Launch } from "../project/launch.ts";
import { textAt } from "../project/manifest.ts";
import type { Project } from "../project/project.ts";
import { packageNameOf, resolveFile } from "../project/resolve.ts";
import type { Target } from "../project/targets.ts";
import { normalize } from "../select/patterns.ts";
import type { Entry } from "./plan.ts";
import { programNeeds, typeNeeds } from "./programs.ts";

/** What has to be in the bundle for a launch to work. */
export interface LaunchNeeds {
  /** Files that are run, from the project's folder. */
  readonly mains: string[];
  /** Packages that Node loads first. */
  readonly imports: PackageImport[];
  /** Links in `node_modules/.bin` for the dependencies' programs that the command names. */
  readonly entries: Entry[];
  readonly wants: Want[];
  readonly problems: Problem[];
}

export function launchNeeds(project: Project, target: Target, launch: Launch): LaunchNeeds {
  const { folder, manifest } = project;
  const { main, command, nodeArgs } = launch;
  const stated = command ? "startCommand" : "nodeArgs";
  const place = (): Place => (target.config[stated] ? target.placeOf(stated) : { file: manifest?.file });
  const needs: LaunchNeeds = {
    mains: main === undefined ? [] : [main],
    imports: [],
    entries: [],
    wants: [],
    problems: [],
  };
  const find = (word: string, resolve: (path: string) => string | undefined) => {
    const file =
      /^[^\0$]{1,200}$/.test(word) && !word.startsWith("/") ? resolve(join(folder, word)) : undefined;
    return file !== undefined && isWithin(folder, file) ? pathFrom(folder, file) : undefined;
  };
  function mustRun(word: string): void {
    const path = find(word, resolveFile);
    if (path !== undefined) needs.mains.push(path);
    else if (!/^\/|\$/.test(word)) {
      const fix = "Build the project first, or correct the path, which starts at the project's folder.";
      needs.problems.push(
        error({
          code: "main-missing",
          ...place(),
          cause: `${quote(word)} is to be run, and does not exist`,
          fix,
        }),
      );
    }
  }

  const commands = command ? commandsOf(project, command) : [];
  const words = command
    ? commands.flat()
    : nodeArgs.flatMap((word) => (word.startsWith("--") ? word.split(/=(.*)/s, 2) : [word]));
  for (const [at, word] of words.entries()) {
    const before = words[at - 1] ?? "";
    const isPreload =
      /^(-r|--(require|import|(experimental-)?loader))$/.test(before) && (!command || words.includes("node"));
    const name = isPreload ? packageNameOf(word) : undefined;
    if (name) needs.imports.push({ name, specifier: word, need: "always", from: folder, place });
    else if (isPreload ? word.startsWith(".") : at === 1 && before === "node" && !word.startsWith("-"))
      mustRun(word);
    else if (command)
      needs.mains.push(
        ...[
          find(word, before === "node" ? resolveFile : (path) => (isFile(path) ? path : undefined)) ?? [],
        ].flat(),
      );
  }
  const programs = command && programNeeds(project, commands, place);
  const variables = Object.keys(launch.env);
  needs.entries.push(...(programs?.entries ?? []));
  for (const { wants, warnings } of [
    programs ?? [],
    typeNeeds(project, [...words, ...variables], place),
  ].flat()) {
    needs.wants.push(...wants);
    needs.problems.push(...warnings);
  }
  return needs;
}

/** The words of each simple command: the given one, those of a shell's script in it, and those of the scripts in package.json that it runs. */
function commandsOf({ manifest }: Project, command: readonly string[]): string[][] {
  const split = (text: string) => text.split(/[\n;&|()]+/).map((one) => one.split(/[\s"']+/).filter(Boolean));
  const script = command.indexOf("-c") + 1;
  const commands = script
    ? [command.slice(0, script), ...split(command[script] ?? ""), command.slice(script + 1)]
    : [[...command]];
  const scripts = new Set<string>();
  for (const words of commands) {
    for (const [at, word] of words.entries()) {
      const isScript = /^(npm|pnpm|yarn|run|--run)$/.test(words[at - 1] ?? "") && !scripts.has(word);
      if (!isScript) continue;
      scripts.add(word);
      for (const name of [`pre${word}`, word])
        commands.push(...split(textAt(manifest, "scripts", name) ?? ""));
    }
  }
  return commands;
}

/** Drops what cannot work with the files that ship, and says what else is wrong. */
export function fitLaunch(
  { folder, manifest }: Project,
  launch: Launch,
  mains: readonly string[],
  shipped: ReadonlySet<string>,
) {
  const problems = [...(launch.warnings ?? [])];
  // A command may also name a file that only exists on the host, such as its secrets.
  for (const main of launch.command
    ? []
    : mains.filter((one) => !shipped.has(one) && !one.startsWith("node_modules/"))) {
    const fix = 'Check "include" and "exclude".';
    problems.push(
      error({
        code: "main-left-out",
        file: join(folder, main),
        cause: "this is to be run, and would not ship",
        fix,
      }),
    );
  }
  const { main = "" } = launch;
  if (
    isTypeScript(main) &&
    !launch.nodeArgs.some((flag) => /^(-r$|--(require|import|loader|experimental-))/.test(flag))
  ) {
    const cause = "the entry file is TypeScript, which Node runs by itself only from version 22.18";
    const fix = `For an older Node, compile it and set "main" to the output, or write "startCommand: [tsx, ${main}]".`;
    problems.push(warning({ code: "main-typescript", file: join(folder, main), cause, fix }));
  }
  const joined = launch.nodeArgs.flatMap((flag, at, all) =>
    flag === "--env-file" ? `${flag}=${all[at + 1]}` : all[at - 1] === "--env-file" ? [] : flag,
  );
  const nodeArgs = joined.filter((flag) => {
    const envFile = /^--env-file=([^/].*)/s.exec(flag)?.[1];
    if (envFile === undefined || shipped.has(normalize(envFile))) return true;
    const cause = `${quote(envFile)} does not ship, so the app starts without ${flag}`;
    const fix = 'Give its values as "env", and secrets through "environments".';
    problems.push(warning({ code: "env-file-left-out", file: manifest?.file, cause, fix }));
    return false;
  });
  return { launch: { ...launch, nodeArgs }, problems };
}
