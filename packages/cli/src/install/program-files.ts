// The service needs its own copy of us: npx empties its cache, and a project's node_modules changes.
import { createHash } from "node:crypto";
import { chmodSync, copyFileSync, mkdirSync, readdirSync, readFileSync, renameSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { ancestors, attempt, isFile, realPath, shellWord, writeWhole } from "@bundlewright/core";

const HOME = "/opt/bundlewright";
const COMMAND = "/usr/local/bin/bundlewright";
const SYSTEM_PATH = ["/usr/local/sbin", "/usr/local/bin", "/usr/sbin", "/usr/bin", "/sbin", "/bin"];

export interface ProgramFiles {
  readonly node: string;
  readonly cli: string;
  /** For services, with this Node first. */
  readonly path: string;
  write(): void;
}

/** As where nvm has put it in root's home. */
const isClosed = (file: string) =>
  [...ancestors(dirname(file))].some((folder) => (statSync(folder).mode & 0o001) === 0);

export function programFiles(): ProgramFiles {
  const source = dirname(dirname(realPath(process.argv[1] ?? "")));
  const built = readdirSync(join(source, "dist"), { recursive: true, encoding: "utf8" }).filter((path) =>
    /\.(js|txt)$/.test(path),
  );
  const files = ["package.json", ...built.sort().map((path) => join("dist", path))].map(
    (path) => [path, readFileSync(join(source, path), "utf8")] as const,
  );
  // A folder for each version, since the runtime that runs now loads parts of its own on demand.
  const folder = join(HOME, createHash("sha256").update(JSON.stringify(files)).digest("hex").slice(0, 12));
  const node = isClosed(process.execPath) ? join(HOME, `node-${process.version}`, "node") : process.execPath;
  const cli = join(folder, "dist/cli.js");
  return {
    node,
    cli,
    path: [...new Set([dirname(node), ...SYSTEM_PATH])].join(":"),
    write() {
      for (const [path, text] of files) if (!isFile(join(folder, path))) writeWhole(join(folder, path), text);
      if (!isFile(node)) copyNode(node);
      writeWhole(COMMAND, `#!/bin/sh\nexec ${shellWord(node)} ${shellWord(cli)} "$@"\n`, 0o755);
    },
  };
}

function copyNode(to: string): void {
  attempt("write", to, () => {
    mkdirSync(dirname(to), { recursive: true });
    copyFileSync(process.execPath, `${to}.tmp`);
    chmodSync(`${to}.tmp`, 0o755);
    renameSync(`${to}.tmp`, to);
  });
}
