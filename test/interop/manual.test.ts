// Runs the manual's commands as they are written, but for the addresses and paths that stand for the reader's own.
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { build } from "../support/bundles.ts";
import { copyExample, project, root, tempFolder, writeTree } from "../support/folders.ts";
import { shell, succeed } from "../support/programs.ts";
import { app, serve } from "../support/runtime.ts";
import { putBaseList } from "./bases.ts";
import { startCluster } from "./cluster.ts";
import { podmanStore } from "./containers.ts";
import { startRegistry } from "./registry.ts";

const commandsOf = (page) =>
  [...readFileSync(join(root, page), "utf8").matchAll(/^```sh\n(.*?)^```/gms)]
    .map(([, block]) => block)
    .join("");

const PAGES = [
  "README.md",
  "packages/service/README.md",
  "examples/two-services/README.md",
  ...readdirSync(join(root, "docs")).map((name) => `docs/${name}`),
].filter(commandsOf);

const shop = () =>
  project({
    "server.js": app('response.end("the shop")'),
    "bundle.yml": "environments: { production: { secrets: [DATABASE_URL] } }",
  });

/** What `npm pack` would make. Running that here would rebuild dist/ under the other tests. */
async function packed() {
  const folder = tempFolder();
  for (const path of ["package.json", "dist"])
    cpSync(join(root, path), join(folder, "package", path), { recursive: true });
  await succeed(["tar", "-czf", "bundlewright-0.1.0.tgz", "package"], { cwd: folder });
  return join(folder, "bundlewright-0.1.0.tgz");
}

/** What a page takes the reader to have, beyond a project and a runtime. */
const GIVEN = {
  "README.md": () => ({ shows: "the shop" }),
  "examples/two-services/README.md": () => ({ cwd: copyExample("two-services"), shows: "12 apples" }),
  "docs/deploying.md": () => ({ shows: /Rolled back to shop.*rollback .* succeeded/s }),
  "docs/config.md": ({ cwd }) => build(cwd, { out: undefined }),
  "docs/repositories.md": async () => ({ host: (await startRegistry()).host }),
  async "docs/commands.md"({ cwd }) {
    cpSync((await build(cwd)).path, join(cwd, "shop.zip"));
  },
  async "docs/kubernetes.md"() {
    const { host } = await startRegistry();
    const base = await putBaseList({ host, path: "node" }, "24-slim", ["amd64"]);
    return {
      host,
      base,
      env: { ...(await startCluster()).env, DATABASE_URL: "none" },
      shows: "Deployed shop",
    };
  },
  async "docs/containers.md"({ cwd }) {
    const { host } = await startRegistry();
    const store = podmanStore();
    await store.build("site:1.2", 'CMD httpd -f -p "$HOST:$PORT" -h /etc');
    await store.podman("push", "--tls-verify=false", "site:1.2", `${host}/acme/site:1.2`);
    cpSync((await build(cwd)).path, join(cwd, "shop.zip"));
    writeTree({ "files/site/run": "" }, cwd);
    return { host, env: store.env, shows: "Deployed site" };
  },
};

test.each(PAGES)("the commands of %s", async (page) => {
  const [runtime, usual, file] = [await serve(), shop(), await packed()];
  const given = (await GIVEN[page]?.({ cwd: usual })) ?? {};
  const script = commandsOf(page)
    .replace(/^npx bundlewright serve .*/m, "")
    .replace("http://127.0.0.1:9000", runtime.proxyUrl)
    .replace(/git\+file:\/\/\/path\/to\/bundlewright|\.\/bundlewright-0\.1\.0\.tgz/, file)
    .replace("/path/to/bundlewright/packages/service", "--ignore-scripts $SERVICE")
    // install.test.ts runs it whole, on a server of its own.
    .replace(/^sudo (.*)/m, "$1 --dry-run")
    .replaceAll("ghcr.io", given.host)
    .replaceAll("node:24-slim", given.base)
    .replaceAll("docker save", "podman save");
  // In a project that has not installed it, npx would ask the registry for a package of our name.
  const npx =
    'npx() { if [ "$1" = bundlewright ] && [ ! -e node_modules/bundlewright ]; then "$@"; else command npx "$@"; fi; }';
  const env = {
    BUNDLEWRIGHT_URL: runtime.controlUrl,
    XDG_STATE_HOME: runtime.stateHome,
    SERVICE: join(root, "packages/service"),
    npm_config_offline: "true",
    npm_config_cache: tempFolder(),
    ...given.env,
  };
  expect(await shell(`set -e\n${npx}\n${script}`, env, given.cwd ?? usual)).toMatch(given.shows ?? /\S/);
});
