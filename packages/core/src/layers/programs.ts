import { posix } from "node:path";
import type { Bundle, OpenArchive } from "../archive/open-archive.ts";
import { type StoredEntry, withEntries } from "../archive/zip-reader.ts";
import { ownAnnotations } from "../descriptor/annotations.ts";
import { engineOfCommand, statedEngine } from "../descriptor/containers.ts";
import { CONFIGURATION_SCRIPT, DESCRIPTOR_FILE, type Descriptor } from "../descriptor/descriptor.ts";
import { failure } from "../problem.ts";
import { asWord, readExports, readStartScript, type StartScript, type Variables } from "./read-script.ts";

export interface Program {
  readonly component: string;
  /** Where it runs. */
  readonly folder: string;
  /** In the syntax of a start command. */
  readonly command: readonly string[];
  /** The bundle's file that is run, from its top folder. */
  readonly file: string | undefined;
  /** Whether it is a script for a shell, or has a `$(command)`. */
  readonly needsShell: boolean;
}

/** What a bundle runs, as plain data and with our start script undone. */
export interface Programs {
  readonly app: Program;
  readonly others: readonly Program[];
  readonly preDeploy: Program | undefined;
  readonly script: StartScript | undefined;
  /** From the start script, and then from the bundle's own `runtime-config.sh`. */
  readonly variables: Variables;
  readonly hasServiceLibrary: boolean;
}

const MAX_SCRIPT_BYTES = 4 * 1024 * 1024;
const LIBRARY = "bundlewright-service";

const textOf = async (entry: StoredEntry | undefined) =>
  entry && entry.size <= MAX_SCRIPT_BYTES ? (await entry.read()).toString() : "";

const unsupported = ({ label, file }: Bundle, cause: string, fix: string) =>
  failure({ code: "image-unsupported", file: label ?? file, cause, fix });

export const holdsContainer = (descriptor: Descriptor): boolean =>
  statedEngine(descriptor) !== undefined ||
  Object.values(descriptor.components).some(
    ({ fileSystemType, startCommand }) =>
      startCommand[0] !== "check" &&
      (fileSystemType !== "universal" || engineOfCommand(startCommand) !== undefined),
  );

/** `root` is where the bundle's top folder will be. */
export function programsOf(bundle: Bundle, root: string): Promise<Programs> {
  const { descriptor, top } = bundle;
  const { preDeploy, inlined = [] } = ownAnnotations(descriptor);
  const runnable = Object.entries(descriptor.components)
    .filter(([, { startCommand }]) => startCommand[0] !== "check")
    .sort(([a], [b]) => Number(b === descriptor.name) - Number(a === descriptor.name));
  const [first, ...rest] = runnable;
  if (holdsContainer(descriptor)) {
    const fix = `A container's own image goes to Kubernetes as it is: give it to "kube --image".`;
    throw unsupported(bundle, "this bundle runs a container, which cannot be put on a base image", fix);
  }
  if (!first || runnable.some(([, { startCommand }]) => startCommand.length === 0))
    throw unsupported(bundle, "this bundle lacks a start command", "Give each of its components one.");

  return withEntries(bundle, async (entries) => {
    const byName = new Map(entries.filter(({ kind }) => kind !== "folder").map((one) => [one.name, one]));

    async function resolve(component: string, [program = "", ...args]: readonly string[]) {
      // As the runtime looks for it.
      const path = ["", component, `${component}/bin`]
        .map((at) => posix.join(at, program))
        .find((candidate) => byName.has(top + candidate));
      const text = path === undefined ? "" : await textOf(byName.get(top + path));
      const script = component === first?.[0] ? readStartScript(text) : undefined;
      const inner = args[0] === "--pre-deploy" ? script?.preDeploy : script && [...script.command, ...args];
      const command = inner ?? [path === undefined ? program : asWord(`${root}/${path}`), ...args];
      const needsShell =
        (!inner && /^#!.*\b(ba)?sh\b/.test(text)) ||
        /(^|\/)(ba)?sh$/.test(command[0] ?? "") ||
        command.some((word) => /(?<!\\)\$\(/.test(word));
      const folder = script && inner ? posix.join(root, path ?? "", "../..", script.appFolder) : root;
      return { script, program: { component, folder, command, file: inner ? undefined : path, needsShell } };
    }

    const { script, program: app } = await resolve(first[0], first[1].startCommand);
    const others = await Promise.all(rest.map(([name, { startCommand }]) => resolve(name, startCommand)));
    return {
      app,
      others: others.map(({ program }) => program),
      preDeploy: preDeploy && (await resolve(first[0], preDeploy)).program,
      script,
      variables: { ...script?.defaults, ...(await exportsIn(bundle, entries)) },
      hasServiceLibrary:
        inlined.some((label) => label.split("@")[0] === LIBRARY) ||
        entries.some(({ name }) => name.includes(`/node_modules/${LIBRARY}/`)),
    };
  });
}

/** What a configuration bundle exports, and the files that it holds besides. */
export const configurationOf = (archive: OpenArchive): Promise<{ variables: Variables; files: string[] }> =>
  withEntries(archive, async (entries) => ({
    variables: await exportsIn(archive, entries),
    files: entries
      .filter(({ kind, name }) => kind !== "folder" && name.startsWith(archive.top))
      .map(({ name }) => name.slice(archive.top.length))
      .filter((path) => path !== DESCRIPTOR_FILE && path !== CONFIGURATION_SCRIPT),
  }));

async function exportsIn(archive: OpenArchive, entries: readonly StoredEntry[]): Promise<Variables> {
  const entry = entries.find(({ name }) => name === archive.top + CONFIGURATION_SCRIPT);
  const read = entry && entry.size > MAX_SCRIPT_BYTES ? { line: 1 } : readExports(await textOf(entry));
  if ("variables" in read) return read.variables;
  // The line is not shown: it may hold a secret.
  throw failure({
    code: "script-not-plain",
    file: `${archive.label ?? archive.file}!${CONFIGURATION_SCRIPT}`,
    line: read.line,
    cause: "this line needs a shell, and in a container nothing sources the script",
    fix: "Keep to lines of the form export NAME='value', and move the rest into the app's start.",
  });
}
