import { execFile } from "node:child_process";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { root } from "../support/folders.ts";
import { npm, pnpm, succeed } from "../support/programs.ts";

/** Where install.sh puts what the system does not supply. */
const tools = join(root, "node_modules/.cache/interop");

export const python = join(tools, "python/bin/python");
export const storesPython = join(tools, "stores/bin/python");
export const act = join(tools, "programs/bin/act");
export const actionlint = join(tools, "programs/bin/actionlint");
export const oras = join(tools, "programs/bin/oras");
export const conductrJars = join(tools, "jars");
export const withRegistry = { PATH: `${process.env.PATH}:${join(tools, "registry/usr/bin")}` };
export const withKubectl = { PATH: `${join(tools, "programs/bin")}:${process.env.PATH}` };
export const kubernetesValidate = join(tools, "kube/bin/kubernetes-validate");
export const npmTools = join(tools, "npm");
export const nodeOf = (major) => join(tools, `node-${major}/bin/node`);

const installed = (path) => join(tools, "npm/node_modules", path);
export const loadTool = createRequire(installed("any.js"));

/** The variables that make `node` mean that version. */
export const withNode = (major) => ({ PATH: `${dirname(nodeOf(major))}:${process.env.PATH}` });

const registry = (await promisify(execFile)("npm", ["config", "get", "registry"])).stdout.trim();
const bunFolder = `@oven/bun-linux-${process.arch === "arm64" ? "aarch64" : process.arch}`;
const QUIET = { YARN_ENABLE_TELEMETRY: "0", YARN_DISABLE_SELF_UPDATE_CHECK: "true", DO_NOT_TRACK: "1" };

/** Each runs a package manager in a folder, against the registry that npm uses, with no install scripts. */
export const MANAGERS = {
  npm: (cwd, ...args) => npm([...args, "--ignore-scripts"], cwd),
  pnpm: (cwd, ...args) => pnpm([...args, "--no-frozen-lockfile", "--ignore-scripts"], cwd),
  "Yarn 1": (cwd, ...args) =>
    succeed(
      [
        process.execPath,
        installed("yarn/bin/yarn.js"),
        ...args,
        "--ignore-scripts",
        "--prefer-offline",
        "--non-interactive",
      ],
      {
        cwd,
        env: { ...QUIET, YARN_REGISTRY: registry },
      },
    ),
  "Yarn Berry": (cwd, ...args) =>
    succeed([process.execPath, installed("@yarnpkg/cli-dist/bin/yarn.js"), ...args], {
      cwd,
      env: {
        YARN_ENABLE_TELEMETRY: "0",
        YARN_NPM_REGISTRY_SERVER: registry,
        YARN_ENABLE_IMMUTABLE_INSTALLS: "0",
        YARN_ENABLE_SCRIPTS: "0",
        YARN_ENABLE_HARDENED_MODE: "0",
      },
    }),
  Bun: (cwd, ...args) =>
    succeed([installed(`${bunFolder}/bin/bun`), ...args, "--ignore-scripts", "--registry", registry], {
      cwd,
      env: QUIET,
    }),
};

/** Files that make each manager take a folder for a project of its own, with a node_modules. */
export const settingsFor = (manager) =>
  manager === "Yarn Berry" ? { ".yarnrc.yml": "nodeLinker: node-modules\n", "yarn.lock": "" } : {};
