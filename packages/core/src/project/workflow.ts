import { dirname, join } from "node:path";
import { dump } from "js-yaml";
import { ancestors, exists, isFile, isFolder, isWithin, pathFrom } from "../files/paths.ts";
import { readText } from "../files/text.ts";
import { failure, quote } from "../problem.ts";
import { readManifest, textAt } from "./manifest.ts";
import { type PackageManager, packageManagerOf } from "./package-manager.ts";
import { assertSound, openProject, type Project } from "./project.ts";
import { defaultName, selectTargets } from "./targets.ts";

export interface Workflow {
  readonly file: string;
  readonly text: string;
}

const HEAD = `\
# Needs the variables BUNDLEWRIGHT_URL and BUNDLEWRIGHT_FINGERPRINT, the secret BUNDLEWRIGHT_TOKEN and those under "env",
# in the repository's settings. The Action comes from the installed package, so it has the version in the lock file.
`;

const INSTALLS = {
  npm: "npm ci",
  pnpm: "pnpm install --frozen-lockfile",
  yarn: "yarn install --frozen-lockfile",
  "yarn-berry": "yarn install --immutable",
  bun: "bun install --frozen-lockfile",
};

const expression = (text: string) => `\${{ ${text} }}`;
const fromSecrets = (names: readonly string[]) =>
  Object.fromEntries(names.map((name) => [name, expression(`secrets.${name}`)]));

/** GitHub evaluates `${{` wherever it stands, quoted or not. */
function plain(text: string): string {
  if (!text.includes("${{")) return text;
  const cause = `${quote(text)} cannot stand in a workflow, which would take it for an expression`;
  throw failure({ code: "workflow-unwritable", cause, fix: "Choose a name without those three characters." });
}

/** A workflow that installs, builds and deploys this project at each push to the default branch. */
export function workflowOf(folder: string): Workflow {
  const project = openProject(folder);
  assertSound(project);
  const found = packageManagerOf(project.folder);
  const top =
    [...ancestors(project.folder)].find((at) => exists(join(at, ".git"))) ??
    (found.lockFile ? dirname(found.lockFile) : project.folder);
  const manager =
    found.lockFile && isWithin(top, found.lockFile) ? found : { name: "npm" as const, lockFile: undefined };
  const installRoot = manager.lockFile ? dirname(manager.lockFile) : project.folder;
  const pathOf = (at: string) => (at === top ? undefined : plain(pathFrom(top, at)));
  const holder =
    [...ancestors(project.folder)].find(
      (at) => isWithin(top, at) && isFolder(join(at, "node_modules/bundlewright")),
    ) ?? installRoot;
  const { repository, permissions, logins } = publishingOf(project);
  const { environment, secrets } = environmentOf(project);
  const name = top === project.folder ? "deploy" : `deploy-${defaultName(project)}`;
  const variables = [...secrets, ...logins];

  const steps = [
    { uses: "actions/checkout@v6", with: { "persist-credentials": false } },
    ...setUpSteps(manager, [project.folder, installRoot, top], pathOf),
    {
      run: manager.lockFile ? INSTALLS[manager.name] : "npm install",
      "working-directory": pathOf(installRoot),
    },
    ...(textAt(project.manifest, "scripts", "build") === undefined
      ? []
      : [
          {
            run: `${manager.name.replace("-berry", "")} run build`,
            "working-directory": pathOf(project.folder),
          },
        ]),
    {
      uses: `./${pathOf(join(holder, "node_modules/bundlewright/dist"))}`,
      with: {
        project: pathOf(project.folder),
        repository,
        environment,
        "control-url": expression("vars.BUNDLEWRIGHT_URL"),
        "control-token": expression("secrets.BUNDLEWRIGHT_TOKEN"),
        "control-fingerprint": expression("vars.BUNDLEWRIGHT_FINGERPRINT"),
      },
      env: variables.length > 0 ? fromSecrets(variables) : undefined,
    },
  ];
  const workflow = {
    name,
    on: { push: { branches: [plain(defaultBranch(top))] }, workflow_dispatch: {} },
    permissions,
    concurrency: { group: name, "cancel-in-progress": false },
    jobs: { deploy: { "runs-on": "ubuntu-latest", "timeout-minutes": 30, steps } },
  };
  // YAML 1.1 took `on` for a boolean, so the library quotes it. GitHub does not need that.
  const text = dump(JSON.parse(JSON.stringify(workflow)), { lineWidth: -1 }).replace(/^['"]on['"]:/m, "on:");
  return { file: join(top, ".github/workflows", `${name}.yml`), text: HEAD + text };
}

function setUpSteps(
  { name, lockFile = "" }: PackageManager,
  folders: readonly string[],
  pathOf: (path: string) => string | undefined,
): object[] {
  const versionFile = folders
    .flatMap((at) => [".nvmrc", ".node-version"].map((file) => join(at, file)))
    .find(isFile);
  const node = {
    uses: "actions/setup-node@v6",
    with: versionFile
      ? { "node-version-file": pathOf(versionFile) }
      : { "node-version": Number.parseInt(process.versions.node, 10) },
  };
  if (name === "bun") return [node, { uses: "oven-sh/setup-bun@v2" }];
  if (name === "yarn-berry") return [node, { run: "corepack enable" }];
  if (name !== "pnpm") return [node];
  // That action refuses to be told a version twice.
  const manifest = readManifest(dirname(lockFile));
  const pnpm =
    manifest && textAt(manifest, "packageManager")
      ? { package_json_file: pathOf(manifest.file) }
      : { version: /^lockfileVersion: ['"]?6/m.test(readText(lockFile) ?? "") ? 8 : 10 };
  return [{ uses: "pnpm/action-setup@v4", with: pnpm }, node];
}

function publishingOf({ config }: Project) {
  const { repository = "" } = config;
  return {
    // A folder of the runner is gone after the job.
    repository: /^(oci|s3|github):/i.test(repository) ? plain(repository) : undefined,
    permissions: {
      contents: /^github:/i.test(repository) ? "write" : "read",
      packages: /^oci:\/\/ghcr\.io\b/i.test(repository) ? "write" : undefined,
    },
    logins: /^s3:/i.test(repository) ? ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"] : [],
  };
}

/** The one called production, or the only one. */
function environmentOf(project: Project): { environment: string | undefined; secrets: string[] } {
  const all = selectTargets(project).flatMap(({ config }) => Object.entries(config.environments ?? {}));
  const names = [...new Set(all.map(([name]) => name))];
  const chosen = names.length === 1 ? names[0] : names.find((name) => /^prod(uction)?$/.test(name));
  const secrets = all.flatMap(([name, one]) => (name === chosen ? (one.secrets ?? []) : []));
  return { environment: chosen && plain(chosen), secrets: [...new Set(secrets)] };
}

function defaultBranch(top: string): string {
  const read = (path: string) => (isFolder(join(top, ".git")) && readText(join(top, ".git", path))) || "";
  const remote = /^ref: refs\/remotes\/origin\/(.+)/.exec(read("refs/remotes/origin/HEAD"))?.[1];
  return remote ?? (read("HEAD").trim() === "ref: refs/heads/master" ? "master" : "main");
}
