import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { actionCheckout, saying } from "../support/action.ts";
import { inFolder, project, root, tempFolder, writeTree } from "../support/folders.ts";
import { npm, resultOf, succeed } from "../support/programs.ts";
import { emptyNetwork, serveIn } from "./namespace.ts";
import { act, actionlint, withNode } from "./tools.ts";

const EXAMPLES = join(root, "examples/workflows");
const ACTION = "YOUR-ORG/bundlewright@main";
const CONFIG = { "bundle.yml": "environments: { production: { secrets: [KEY] } }" };

/** Runs a repository's workflows for a push, in a namespace with nothing but a runtime, and gives the service's answer. */
async function push(cwd) {
  const { enter } = await emptyNetwork();
  const { controlUrl, proxyUrl } = await serveIn(enter, [], { BUNDLEWRIGHT_TOKEN: "for-act" });
  const git = (...args) =>
    succeed(["git", "-c", "user.name=test", "-c", "user.email=test@localhost", ...args], { cwd });
  await git("init", "--quiet", "--initial-branch=main");
  await git("commit", "--quiet", "--allow-empty", "--message=First");
  // GitHub is out of reach, and Node is here already.
  const setUpNode = writeTree({
    "action.yml": {
      name: "stand-in",
      runs: { using: "composite", steps: [{ run: "node --version", shell: "sh" }] },
    },
  });
  const home = tempFolder();
  await succeed(
    [
      ...[
        ...enter,
        act,
        "push",
        "--platform=ubuntu-latest=-self-hosted",
        "--no-cache-server",
        "--container-daemon-socket=-",
      ],
      ...[
        `--local-repository=${ACTION}=${actionCheckout()}`,
        `--local-repository=actions/setup-node@v6=${setUpNode}`,
      ],
      ...[
        `--var=BUNDLEWRIGHT_URL=${controlUrl}`,
        "--secret=BUNDLEWRIGHT_TOKEN=for-act",
        "--secret=KEY=-hush",
        "--secret=DATABASE_URL=none",
      ],
    ],
    {
      cwd,
      env: {
        ...withNode(24),
        HOME: home,
        XDG_CACHE_HOME: home,
        ACT_DISABLE_VERSION_CHECK: "1",
        npm_config_offline: "true",
      },
    },
  );
  return succeed([...enter, "curl", "--silent", "--noproxy", "*", proxyUrl]);
}

test("act runs the example from checkout to a service that answers", async () => {
  const cwd = saying("example", CONFIG);
  await npm(["install"], cwd);
  const workflow = readFileSync(join(EXAMPLES, "deploy-on-push.yml"), "utf8").replaceAll(
    "DATABASE_URL",
    "KEY",
  );
  writeTree({ ".github/workflows/deploy.yml": workflow }, cwd);
  expect(await push(cwd)).toBe("example-hush");
});

test("act runs the workflow that init writes, with the Action of the installed package", async () => {
  const cwd = saying("generated", { ...CONFIG, ".gitignore": "node_modules" });
  const packed = tempFolder();
  for (const path of ["package.json", "dist"])
    cpSync(join(root, path), join(packed, "package", path), { recursive: true });
  await succeed(["tar", "-czf", join(cwd, "bundlewright.tgz"), "package"], { cwd: packed });
  await npm(["install", "--save-dev", "./bundlewright.tgz"], cwd);
  await resultOf(["init", "--workflow"], { cwd });
  expect(await push(cwd)).toBe("generated-hush");
});

test("actionlint passes our own workflows, the examples and what init writes", async () => {
  const written = [];
  for (const [tree, manifest] of [
    [{ "package-lock.json": "{}", "bundle.yml": "repository: github://acme/shop" }],
    [{ "pnpm-lock.yaml": "", ...CONFIG }, { packageManager: "pnpm@10.0.0" }],
    [{ "pnpm-lock.yaml": "", "bundle.yml": "repository: oci://ghcr.io/acme" }],
    [{ "yarn.lock": "", "bundle.yml": "repository: s3://acme" }],
    [{ "yarn.lock": "__metadata:", ".nvmrc": "22" }],
    [{ "bun.lock": "" }],
  ]) {
    const cwd = project({ ".git/": "", ...tree }, { scripts: { build: "tsc" }, ...manifest });
    written.push((await resultOf(["init", "--workflow"], { cwd })).changed.at(-1));
  }
  const files = [
    ...[EXAMPLES, join(root, ".github/workflows")].flatMap((folder) =>
      readdirSync(folder).map((name) => join(folder, name)),
    ),
    ...written,
  ];
  // As a local action, ours has its inputs and outputs checked too.
  const texts = files.map((file, at) => [
    `${at}.yml`,
    readFileSync(file, "utf8").replaceAll(ACTION, "./").replace("./node_modules/bundlewright/dist", "./"),
  ]);
  const cwd = writeTree(
    { ".git/": "", ...inFolder(".github/workflows", Object.fromEntries(texts)) },
    actionCheckout(),
  );
  expect(texts).toHaveLength(11);
  await succeed([actionlint], { cwd });
});
