import { generateKeyPairSync } from "node:crypto";
import { expect, test } from "vitest";
import { shippedPaths, warningsOf } from "../../../test/support/bundles.ts";
import { installed, project } from "../../../test/support/folders.ts";
import { plan } from "../src/index.ts";

// Put together here, so that no scanner takes this file for a leak.
const filler = (size) => "Q7".repeat(size).slice(0, size);
const key = generateKeyPairSync("ed25519").privateKey.export({ type: "pkcs8", format: "pem" });

test.each([
  ["a private key", key],
  ["a private key", JSON.stringify({ private_key: key })],
  ["an AWS access key", `AKIA${filler(16)}`],
  ["a GitHub token", `ghp_${filler(36)}`],
  ["an npm token", `npm_${filler(36)}`],
  ["a Slack token", `xoxb-${"1".repeat(12)}-${filler(24)}`],
  ["a Stripe key", `sk_live_${filler(24)}`],
])("%s in a file that ships gets a warning that does not repeat it", (kind, secret) => {
  const folder = project({ "settings.txt": `${"padding ".repeat(10_000)}\n${secret}` });
  expect(warningsOf(folder)).toEqual([
    `settings.txt:2 [secret-content] this ships, and holds what looks like ${kind}`,
  ]);
  expect(warningsOf(folder, { config: { exclude: ["settings.txt"] } })).toEqual([]);
});

test("a secret in env gets a warning too", () => {
  const [{ warnings }] = plan({ project: project(), config: { env: { TOKEN: `ghp_${filler(36)}` } } });
  expect(warnings).toMatchObject([{ cause: "shop/bin/start holds what looks like a GitHub token" }]);
});

test("a parser's header, a manual's example and a published package get none", () => {
  const tree = {
    "parser.js": `const header = "${key.split("\n")[0]}";`,
    "manual.md": `AKIA${"IOSFODNN7"}EXAMPLE`,
    ...installed("node_modules/a", "1.0.0", {}, { "test/key.txt": key }),
  };
  expect(warningsOf(project(tree, { dependencies: { a: "1" } }))).toEqual([]);
});

test("backups of secrets stay out, and so does what git ignores beside a nested build", () => {
  const tree = {
    ".gitignore": "build\nlocal.json\n",
    "app/build/main.js": "",
    "app/local.json": "",
    "jwt.key.bak": "",
    "jwt.pem.old": key,
    "prod.env~": "",
    ".dev.vars": "",
  };
  expect(shippedPaths(project(tree, { main: "app/build/main.js" }))).toEqual([
    ".gitignore",
    "app/build/main.js",
    "package.json",
    "server.js",
  ]);
});
