import { writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  openArchive,
  openBundle,
  overlayOf,
  readConfFlags,
  scriptOf,
  writeConfiguration,
} from "@bundlewright/core";
import { expect, test } from "vitest";
import { readZip } from "../../../test/support/bundles.ts";
import { tempFolder } from "../../../test/support/folders.ts";
import { MINIMAL_CONF, zipOf } from "../../../test/support/zips.ts";

const editsOf = (line) =>
  readConfFlags([...line.matchAll(/--(\S+)(?: (?!--)(\S+))?/g)].map(([, name, value]) => ({ name, value })));

const CONF = {
  components: {
    app: { endpoints: { web: { bindProtocol: "http", bindPort: 0 } } },
    "app-status": { startCommand: ["check", "--initial-delay", "3", "$WEB_HOST"] },
  },
};
const inApp = (app) => ({ components: { app } });
const checking = (...words) => ({ components: { "app-status": { startCommand: ["check", ...words] } } });

test.each([
  [
    "--memory 1MiB --role a --role b --role a --system-version 1.10 --annotation a.b=1 --annotation a.c=x=y",
    { memory: 1048576, roles: ["a", "b"], systemVersion: "1.10", annotations: { a: { b: "1", c: "x=y" } } },
  ],
  [
    '--start-command ["a",1.10] --volume v=/v --volume w=/w --component app',
    inApp({ startCommand: ["a", "1.10"], volumes: { v: "/v", w: "/w" } }),
  ],
  ["--endpoint web --service-name cart", inApp({ endpoints: { web: { serviceName: "cart" } } })],
  [
    "--endpoint a --acl /p --acl tcp:[1,2] --acl ^/x$ --path-regex --rewrite /y --endpoint b",
    inApp({
      endpoints: {
        a: {
          bindProtocol: "http",
          bindPort: 0,
          acls: [
            { http: { requests: [{ pathBeg: "/p" }, { pathRegex: "^/x$", rewrite: "/y" }] } },
            { tcp: { requests: [1, 2] } },
          ],
        },
        b: { bindProtocol: "tcp", bindPort: 0 },
      },
    }),
  ],
  ["--initial-delay 1", checking("--initial-delay", "1", "$WEB_HOST")],
  ["--check $A_HOST --check $B_HOST", checking("$A_HOST", "$B_HOST")],
])("%s", (line, overlay) => {
  expect(overlayOf(editsOf(line), CONF)).toEqual(overlay);
});

test.each([
  ["--acl /p", "after an --endpoint"],
  ["--endpoint a --acl ^/x$", "--path-regex"],
  ["--endpoint a --acl tcp:[70000]", "tcp:[PORT"],
  ["--endpoint a --acl tcp:[1] --rewrite /", "an HTTP --acl"],
  ["--component app", "nothing to apply to"],
  ["--description d", "several components"],
  ["--description d --component nope", 'no component "nope"'],
  ["--endpoint web --component other", "belongs to"],
  ["--env 1A=hush", "NAME=VALUE"],
  ["--start-command run", "a list"],
  ["--memory 1M", "384MiB"],
])("%s is refused", (line, words) => {
  expect(() => overlayOf(editsOf(line), { components: { ...CONF.components, other: {} } })).toThrow(words);
});

test("a variable keeps its quotes, and $NAME stays live", () => {
  expect(scriptOf(editsOf('--env A="`x`$B'), "# given")).toBe('# given\nexport A="\\"\\`x\\`$B"\n');
});

test("edits are laid over a given configuration, keep its files, and give the same bytes each time", async () => {
  const [bundle, given] = ["bundle.zip", "given.zip"].map((name) => join(tempFolder(), name));
  writeFileSync(bundle, await zipOf({ "b/bundle.conf": MINIMAL_CONF }));
  const files = {
    "c/bundle.conf": "nr-of-cpus = 3, memory = 5",
    "c/runtime-config.sh": "export A=1",
    "c/x/key": "k",
  };
  writeFileSync(given, await zipOf(files));
  const write = async () =>
    writeConfiguration(
      editsOf("--nr-of-cpus 2 --env B=2"),
      await openBundle(bundle),
      await openArchive(given),
      tempFolder(),
    );
  const { file, digest } = await write();
  expect((await readZip(file)).map(({ name, bytes }) => [name, bytes.toString()])).toEqual([
    ["configuration/bundle.conf", "memory = 5\nnrOfCpus = 2\n"],
    ["configuration/runtime-config.sh", 'export A=1\nexport B="2"\n'],
    ["configuration/x/key", "k"],
  ]);
  expect((await write()).digest).toBe(digest);
});
