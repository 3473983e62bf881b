import { statSync } from "node:fs";
import { join } from "node:path";
import { applyEdits, findNodeAtLocation, type Node, parseTree } from "jsonc-parser";
import { findConfig } from "../config/find-config.ts";
import { isFile, realPath } from "../files/paths.ts";
import { writeWhole } from "../files/pending-file.ts";
import { encodingOf, readBytes, readText } from "../files/text.ts";
import { isRecord } from "../json.ts";
import { failure } from "../problem.ts";
import { MANIFEST_FILE, type Manifest, placeInManifest, readManifest } from "./manifest.ts";
import { projectFolder } from "./project.ts";
import { defaultName } from "./targets.ts";
import { workflowOf } from "./workflow.ts";

const SCRIPT = "bundle:dist";
const COMMAND = "bundlewright dist";
const SCHEMA = "node_modules/bundlewright/bundle.schema.json";

export interface InitResult {
  /** Files that were written. Empty where the project had everything. */
  readonly changed: readonly string[];
}

/** Adds a config file, a script and on request a workflow, each only if the project has none. */
export function init(given = ".", options: { readonly workflow?: boolean } = {}): InitResult {
  const folder = projectFolder(given);
  const manifest = readManifest(folder);
  if (!manifest) {
    const fix = 'Run this in a Node project, or make one with "npm init".';
    throw failure({
      code: "manifest-missing",
      file: join(folder, MANIFEST_FILE),
      cause: "there is no such file",
      fix,
    });
  }
  const hasConfig = findConfig(folder, manifest) !== undefined;
  const workflow = options.workflow ? workflowOf(folder) : undefined;
  if (workflow && (readText(workflow.file) ?? workflow.text) !== workflow.text) {
    const fix = "Rename it to keep it, or remove it, and run this again.";
    throw failure({
      code: "workflow-exists",
      file: workflow.file,
      cause: "there is another workflow of this name",
      fix,
    });
  }
  const changed = addScript(manifest) ? [manifest.file] : [];
  if (!hasConfig) {
    const file = join(folder, "bundle.yml");
    writeWhole(file, template(defaultName({ manifest }), isFile(join(folder, SCHEMA))));
    changed.unshift(file);
  }
  if (workflow && !isFile(workflow.file)) {
    writeWhole(workflow.file, workflow.text);
    changed.push(workflow.file);
  }
  return { changed };
}

// Name, version and entry stay commented out, so that they go on following package.json.
const template = (name: string, hasSchema: boolean): string =>
  `${hasSchema ? `# yaml-language-server: $schema=./${SCHEMA}\n` : ""}\
# Every key is optional. Name, version and entry file come from package.json.
memory: 384MiB
nrOfCpus: 0.1

# name: ${name}
# main: dist/server.js
# health: /health
# include: [views]
# exclude: [test]
# env: { LOG_LEVEL: info }
# environments:
#   production: { scale: 2, secrets: [DATABASE_URL] }
`;

function addScript(manifest: Manifest): boolean {
  const { text, values } = manifest;
  if (isRecord(values.scripts) && SCRIPT in values.scripts) return false;
  const root = parseTree(text);
  const scripts = root && findNodeAtLocation(root, ["scripts"]);
  if (!root || (scripts && scripts.type !== "object")) {
    const place = placeInManifest(manifest, "scripts");
    throw failure({
      code: "manifest-invalid",
      ...place,
      cause: '"scripts" is not an object',
      fix: "Correct or remove it.",
    });
  }
  const [, lineEnd = "", indent = ""] = /(\r?\n)([ \t]*)"/.exec(text) ?? [];
  const at = (depth: number) => lineEnd + indent.repeat(depth);
  const script = `"${SCRIPT}": "${COMMAND}"`;
  const edit = scripts
    ? append(scripts, script, at(2), at(1))
    : append(root, `"scripts": {${at(2)}${script}${at(1)}}`, at(1), at(0));
  const file = realPath(manifest.file);
  writeWhole(
    file,
    encodeLike(readBytes(file) ?? Buffer.alloc(0), text, applyEdits(text, [edit]), file),
    statSync(file).mode,
  );
  return true;
}

/** Inserts text and changes none, where a formatter would reflow the lines around it. */
function append(object: Node, property: string, before: string, after: string) {
  const last = object.children?.at(-1);
  if (last) return { offset: last.offset + last.length, length: 0, content: `,${before}${property}` };
  return { offset: object.offset + 1, length: object.length - 2, content: before + property + after };
}

/** Keeps the file's encoding and byte order mark. */
function encodeLike(original: Buffer, before: string, after: string, file: string): Buffer {
  const encoding = encodingOf(original);
  const encode = (text: string) => {
    const bytes = Buffer.from(text, encoding === "utf-8" ? "utf8" : "utf16le");
    return encoding === "utf-16be" ? bytes.swap16() : bytes;
  };
  const mark = ["", "\ufeff"].find((candidate) => encode(candidate + before).equals(original));
  if (mark !== undefined) return encode(mark + after);
  const cause = "this is neither UTF-8 nor UTF-16 text";
  throw failure({ code: "text-encoding", file, cause, fix: "Save the file as UTF-8." });
}
