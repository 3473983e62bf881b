import { readFileSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, test } from "vitest";
import { build, problemsOf, readZip } from "../../../test/support/bundles.ts";
import { isWindows, project } from "../../../test/support/folders.ts";
import { succeed } from "../../../test/support/programs.ts";
import { asBundle, dist, openArchive, plan } from "../src/index.ts";

const CONFIG = `environments:
  production:
    scale: 3
    env: { LOG_LEVEL: warn }
    secrets:
      - DATABASE_URL
      - API_KEY
    memory: 1GB
    endpoints:
      web: { hosts: [shop.example.com] }
`;
const production = {
  environment: "production",
  variables: { DATABASE_URL: "postgres://a:it's@db", API_KEY: "k" },
};

test("a configuration bundle holds the variables and an overlay, and only its owner can read it", async () => {
  const folder = project({ "bundle.yml": CONFIG });
  const [{ path, digest }] = await dist({ project: folder, ...production });
  expect([dirname(path), basename(path)]).toEqual([
    join(folder, "target/bundle-configuration"),
    `shop-production-${digest}.zip`,
  ]);
  if (!isWindows) expect(statSync(path).mode & 0o777).toBe(0o600);
  const [conf, script] = await readZip(path);
  expect([conf.name, script.name]).toEqual([
    "shop-production/bundle.conf",
    "shop-production/runtime-config.sh",
  ]);
  expect(script.bytes.toString()).toBe(
    "export LOG_LEVEL=warn\nexport DATABASE_URL='postgres://a:it'\\''s@db'\nexport API_KEY=k\n",
  );
  expect(conf.bytes.toString()).not.toContain("postgres");

  const bundle = await build(folder);
  expect((await readZip(bundle.path)).filter(({ bytes }) => bytes.includes("postgres"))).toEqual([]);
  expect(asBundle(await openArchive(bundle.path), await openArchive(path)).descriptor).toMatchObject({
    memory: 1e9,
    annotations: { bundlewright: { version: "1.4.0", hosts: { web: ["shop.example.com"] } } },
    components: { shop: { endpoints: { web: { serviceName: "shop" } } } },
  });
});

test("git does not pick a configuration bundle up", async () => {
  const folder = project({ "bundle.yml": CONFIG });
  await dist({ project: folder, ...production });
  await succeed(["git", "init", "--quiet"], { cwd: folder });
  expect(await succeed(["git", "status", "--short"], { cwd: folder })).toBe(
    "?? bundle.yml\n?? package.json\n?? server.js\n",
  );
});

test("the scale is no part of it, and each value is", async () => {
  const bytes = async (yaml, options = production) =>
    readFileSync((await build(project({ "bundle.yml": yaml }), options)).path);
  const first = await bytes(CONFIG);
  expect(await bytes(CONFIG.replace("scale: 3", "scale: 4"))).toEqual(first);
  expect(
    await bytes(CONFIG, { ...production, variables: { ...production.variables, API_KEY: "l" } }),
  ).not.toEqual(first);
});

test("missing secrets and an unknown environment are named", () => {
  const folder = project({ "bundle.yml": CONFIG });
  expect(problemsOf(folder, { environment: "production", variables: { API_KEY: "" } })).toEqual([
    "bundle.yml:6 [secret-missing] the secret DATABASE_URL is not set",
    "bundle.yml:7 [secret-missing] the secret API_KEY is empty",
  ]);
  expect(problemsOf(folder, { environment: "constructor" })).toEqual([
    'bundle.yml:1 [environment-unknown] there is no environment "constructor"',
  ]);
});

// biome-ignore-start lint/suspicious/noTemplateCurlyInString: the shell's syntax is the subject
test.each([
  ['env: { DB: "${DATABASE_URL}" }', ["variable-literal"]],
  ['env: { DB: "postgres://${HOST:-db}/shop" }', ["variable-literal"]],
  ["env: { DB: $DATABASE_URL }", ["variable-literal"]],
  ["env: { PRICE: $5, HASH: $2b$10$ABC }", []],
  ["env: { PORT: 8080 }", ["variable-overridden"]],
  ["env: { PORT: 8080 }, endpoints: {}", []],
])("variables that would not mean what they seem to are warned of: %s", (yaml, codes) => {
  const folder = project({ "bundle.yml": `{ ${yaml} }` });
  expect(plan({ project: folder })[0].warnings.map(({ code }) => code)).toEqual(codes);
});
// biome-ignore-end lint/suspicious/noTemplateCurlyInString: the shell's syntax is the subject
