import { readFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import { load } from "js-yaml";
import { expect, test } from "vitest";
import { problemsOf, thrownBy } from "../../../test/support/bundles.ts";
import { project, root } from "../../../test/support/folders.ts";
import { FULL_CONFIG } from "../../../test/support/samples.ts";
import { plan } from "../src/index.ts";

const withConfig = (yaml, tree = {}) => project({ "bundle.yml": yaml, ...tree });
const descriptorOf = (yaml) => plan({ project: withConfig(yaml) })[0].descriptor;

test.each([
  ["5MB", 5_000_000],
  ["384MiB", 402_653_184],
  ["384 mib", 402_653_184],
  ["402653184", 402_653_184],
  ["1.5GiB", 1_610_612_736],
  ["2kB", 2000],
])("%s is %i bytes", (size, bytes) => {
  expect(descriptorOf(`memory: ${size}`).memory).toBe(bytes);
});

test.each(["384M", "0,5GB", "-1MB", "1.5", "0", "lots", "1e3"])("%s is not a size", (size) => {
  expect(problemsOf(withConfig(`memory: ${size}`))).toEqual([
    expect.stringMatching(/^bundle.yml:1 .* is not a size$/),
  ]);
});

test("anchors and merge keys work, and x- keys are ignored", () => {
  const yaml =
    "x-common: &c\n  memory: 1GB\n  roles: [edge]\n<<: *c\nbundles:\n  api:\n    <<: *c\n    roles: [api]\n";
  const [{ descriptor }] = plan({ project: withConfig(yaml), bundle: "api" });
  expect(descriptor).toMatchObject({ memory: 1e9, roles: ["api"] });
  expect(descriptorOf("x-c: &c { roles: [edge] }\n<<: *c").roles).toEqual(["edge"]);
});

test("a misspelt key gives its file, its line and the nearest key", () => {
  const folder = withConfig("name: shop\nendpoints:\n  web:\n    servicename: a\nmemroy: 1GB\n");
  expect(thrownBy(() => plan({ project: folder }))).toMatchObject([
    {
      file: join(folder, "bundle.yml"),
      line: 4,
      cause: 'unknown key "endpoints.web.servicename"',
      fix: 'Did you mean "serviceName"?',
    },
    { line: 5, cause: 'unknown key "memroy"', fix: 'Did you mean "memory"?' },
  ]);
});

test("a problem in a merged block points to where it was written", () => {
  expect(problemsOf(withConfig("x-c: &c\n  memory: lots\nbundles:\n  api:\n    <<: *c\n"))).toEqual([
    'bundle.yml:2 [config-invalid] "lots" in "bundles.api.memory" is not a size',
  ]);
});

test("all problems are reported at once, in order, each with a fix", () => {
  const folder = withConfig(`name: my shop
main: dist/none.js
nrOfCpus: 0,5
roles: web
include: [nothing/**]
env:
  1ST: a
  NESTED: { a: b }
endpoints:
  web:
    protocol: gopher
    acls:
      - { path: /a, pathBeg: /b }
      - { pathRegex: "(" }
checks: { initialDelay: soon }
exclude: [../up]
environments: [production]
`);
  expect(problemsOf(folder)).toEqual([
    'bundle.yml:1 [config-invalid] "my shop" in "name" is not a name',
    'bundle.yml:2 [main-missing] the entry file "dist/none.js" does not exist',
    'bundle.yml:3 [config-invalid] "0,5" in "nrOfCpus" is not a number above zero',
    'bundle.yml:4 [config-invalid] "web" in "roles" is not a list',
    'bundle.yml:5 [include-unmatched] "nothing/**" matches no file',
    'bundle.yml:7 [config-invalid] the key "1ST" of "env" is not a variable\'s name',
    'bundle.yml:8 [config-invalid] the map in "env.NESTED" is not text',
    'bundle.yml:11 [config-invalid] "gopher" in "endpoints.web.protocol" is not a known value',
    'bundle.yml:13 [config-invalid] the map in "endpoints.web.acls[0]" is not one rule',
    'bundle.yml:14 [config-invalid] "(" in "endpoints.web.acls[1].pathRegex" is not a regular expression',
    'bundle.yml:15 [config-invalid] "soon" in "checks.initialDelay" is not a whole number from 0 to 86400',
    'bundle.yml:16 [config-invalid] "../up" in "exclude[0]" is not a pattern for paths inside the project',
    'bundle.yml:17 [config-invalid] the list in "environments" is not a map',
  ]);
  for (const { fix } of thrownBy(() => plan({ project: folder }))) expect(fix).toMatch(/^[A-Z].{15,}/);
});

const bomb = Array.from(
  { length: 9 },
  (_, at) => `x-${at + 1}: &a${at + 1} [${`*a${at}, `.repeat(10)}]`,
).join("\n");

test.each([
  ["a tab", "env:\n\tA: b\n", /^bundle.yml:2 \[config-syntax\] .*tab/],
  ["a key written twice", "name: a\nname: b\n", /^bundle.yml:2 \[config-syntax\] duplicated/],
  [
    "an unquoted glob",
    "name: a\nexclude:\n  - *.md\n",
    /^bundle.yml:3 \[config-syntax\] \*\.md names no anchor/,
  ],
  ["two documents", "name: a\n---\nname: b\n", /several documents/],
  ["a list at the top", "- a\n", /the list in the config is not a map/],
  ["aliases that multiply", `x-0: &a0 x\n${bomb}`, /expands to more than/],
  ["an alias inside its anchor", "annotations: &a { b: *a }", /names no anchor/],
  [
    "a legacy code page",
    Buffer.from("name: a\ndescription: caf\xe9\n", "latin1"),
    /^bundle.yml:2 \[text-encoding\]/,
  ],
  ["main beside startCommand", "main: server.js\nstartCommand: [a]", /^bundle.yml:2 \[config-conflict\]/],
  ["endpoints with one prefix", "endpoints:\n  a-b: {}\n  a_b: {}", /^bundle.yml:3 .* share A_B_BIND_PORT/],
  [
    "HTTP rules on TCP",
    "endpoints:\n  db:\n    protocol: tcp\n    acls: [{ path: / }]",
    /^bundle.yml:4 .* has HTTP rules/,
  ],
  ["a component with no command", "components:\n  side: {}", /^bundle.yml:2 .* nothing to run/],
])("refuses %s", (_, yaml, message) => {
  expect(problemsOf(withConfig(yaml))).toEqual([expect.stringMatching(message)]);
});

const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");

test.each([
  ["a byte order mark", (text) => `\ufeff${text}`],
  ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
  ["UTF-16LE", utf16],
  ["UTF-16BE", (text) => utf16(text).swap16()],
  ["no final newline", (text) => text.trimEnd()],
])("config saved with %s means the same", (_, save) => {
  expect(descriptorOf(save(FULL_CONFIG))).toEqual(descriptorOf(FULL_CONFIG));
});

test.each(["", "# nothing yet\n", "---\n", "env:\nendpoints:\n  web:\n"])(
  "%j leaves the defaults",
  (yaml) => {
    expect(descriptorOf(yaml)).toEqual(plan({ project: project() })[0].descriptor);
  },
);

test("config may be in bundle.yaml or in package.json, where 1.10 stays 1.10 and problems have lines", () => {
  expect(plan({ project: project({ "bundle.yaml": "name: other" }) })[0].name).toBe("other");
  const manifest = (keys) => ({ "package.json": `{\n\t"name": "shop",\n\t"bundle": {\n\t\t${keys}\n\t}\n}` });
  expect(plan({ project: project(manifest('"version": 1.10')) })[0].stem).toBe("shop-1.10");
  expect(problemsOf(project(manifest('"memroy": 1')))).toEqual([
    'package.json:4 [config-unknown-key] unknown key "memroy"',
  ]);
});

test("config in two places is refused, and a caller's options win over the file", () => {
  expect(problemsOf(project({ "bundle.yml": "" }, { bundle: {} }))).toEqual([
    expect.stringContaining("[config-doubled]"),
  ]);
  const [{ descriptor }] = plan({ project: withConfig("name: a\nmemory: 1GB"), config: { name: "b" } });
  expect(descriptor).toMatchObject({ name: "b", memory: 1e9 });
});

test("a legacy code page in package.json is refused only where it holds config", () => {
  const saved = (values) => project({ "package.json": Buffer.from(JSON.stringify(values), "latin1") });
  expect(plan({ project: saved({ name: "shop", author: "é" }) })[0].name).toBe("shop");
  expect(problemsOf(saved({ bundle: { description: "é" } }))).toEqual([
    expect.stringContaining("[text-encoding]"),
  ]);
});

test("a number may have an exponent", () => {
  expect(descriptorOf("nrOfCpus: 5E-1").nrOfCpus).toBe(0.5);
});

test("a broken package.json gives its line", () => {
  expect(problemsOf(project({ "package.json": '{\n  "name": "a"\n  "main": "b"\n}' }))).toEqual([
    "package.json:3 [manifest-invalid] this is not a valid JSON object",
  ]);
});

const SCRIPTS = { "worker.js": "", "api.js": "" };
const namesOf = (yaml, options) =>
  plan({ project: withConfig(yaml, SCRIPTS), ...options }).map(({ name }) => name);

test("the top level is a bundle too, unless one below takes its place", () => {
  expect(namesOf("bundles:\n  worker: { main: worker.js }")).toEqual(["shop", "worker"]);
  expect(namesOf("bundles:\n  web: { main: server.js }\n  worker: { main: worker.js }")).toEqual([
    "web",
    "worker",
  ]);
  expect(namesOf("main: server.js\nbundles:\n  worker: { args: [--work] }")).toEqual(["shop", "worker"]);
  expect(namesOf("bundles:\n  worker: { main: worker.js }", { bundle: "worker" })).toEqual(["worker"]);
  expect(thrownBy(() => namesOf("bundles:\n  worker: {}", { bundle: "x" }))[0].fix).toBe(
    "Choose one of shop, worker.",
  );
});

test("a bundle replaces the keys that it gives, and merges env", () => {
  const yaml =
    "memory: 1GB\nhealth: /up\nenv: { A: a, B: b }\nbundles:\n  worker: { main: worker.js, endpoints: {}, env: { B: c } }";
  const [{ descriptor, entries }] = plan({ project: withConfig(yaml, SCRIPTS), bundle: "worker" });
  expect(descriptor).toMatchObject({ name: "worker", memory: 1e9 });
  expect(descriptor.components.worker.endpoints).toEqual({});
  const script = Buffer.from(
    entries.find(({ path }) => path === "worker/bin/start").content.bytes,
  ).toString();
  expect(script).toMatch(/A=a\n.*B=c\nexec node worker.js/);
});

test("the JSON Schema accepts what the build accepts, and flags mistakes", () => {
  const schema = JSON.parse(readFileSync(join(root, "bundle.schema.json"), "utf8"));
  const isValid = new Ajv({ strict: true, allowUnionTypes: true }).compile(schema);
  for (const good of [load(FULL_CONFIG), {}, { "x-common": {}, bundles: { worker: { endpoints: {} } } }]) {
    expect(isValid(good), JSON.stringify(isValid.errors)).toBe(true);
  }
  for (const bad of [
    { memroy: 1 },
    { memory: "lots" },
    { endpoints: { web: { protocol: "gopher" } } },
    { roles: "web" },
  ]) {
    expect(isValid(bad), JSON.stringify(bad)).toBe(false);
  }
});
