import { join } from "node:path";
import { mendedScript, plan, planBndl, readConfFlags, shellLiteral } from "@bundlewright/core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { build, problemsOf, readZip, shippedPaths, thrownBy } from "../../../test/support/bundles.ts";
import { project, tempFolder, writeTree } from "../../../test/support/folders.ts";
import { SAVES, utf16 } from "../../../test/support/saves.ts";
import { MINIMAL_CONF } from "../../../test/support/zips.ts";
import { writeZip } from "../src/bndl/write-bndl.ts";
import { readDescriptor } from "../src/descriptor/read-descriptor.ts";

const CONF = `# Café\n${MINIMAL_CONF}components.other.description = """Café\n店"""\n`;
const SCRIPT = "#!/bin/sh\n# Don't edit\nif true; then\n  export A=café B='two words'\nfi\n";
const YAML = "description: Café 店\nmemory: 384 MiB\nenv:\n  A: b\nargs:\n  - --verbose\n";
const MANIFEST =
  '{\n  "name": "shop",\n  "version": "1.10.0",\n  "bundle": { "description": "Café 店" }\n}\n';

const descriptorOf = (text) => readDescriptor({ text, file: "bundle.conf" });
const plannedOf = (tree) => plan({ project: project(tree) })[0].descriptor;
const textIn = async ({ path }, end) =>
  (await readZip(path)).find(({ name }) => name.endsWith(end)).bytes.toString();

async function repacked(tree, flags = [], file = "") {
  const scratch = tempFolder();
  const planned = await planBndl(
    { path: join(writeTree(tree), file) },
    { edits: readConfFlags(flags) },
    scratch,
  );
  return writeZip(planned, scratch);
}

describe.each(SAVES)("saved with %s", (_, save) => {
  test("bundle.yml means the same", () => {
    expect(plannedOf({ "bundle.yml": save(YAML) })).toEqual(plannedOf({ "bundle.yml": YAML }));
  });

  test("package.json means the same, and is stored so that Node can read it", async () => {
    const tree = { "package.json": save(MANIFEST) };
    expect(plannedOf(tree)).toEqual(plannedOf({ "package.json": MANIFEST }));
    expect(JSON.parse(await textIn(await build(project(tree)), "package.json"))).toEqual(
      JSON.parse(MANIFEST),
    );
  });

  test("an ignore file leaves out the same", () => {
    const files = { "logs/a": "", "a.tmp": "", "keep.tmp": "", "café 店": "" };
    const folder = project({
      ...files,
      ".gitignore": save("logs/\n*.tmp\n!keep.tmp\n.gitignore\ncafé 店\n"),
    });
    expect(shippedPaths(folder)).toEqual(["keep.tmp", "package.json", "server.js"]);
  });

  test("bundle.conf means the same, and runtime-config.sh is stored so that a shell can read it", async () => {
    const packed = await repacked({ "bundle.conf": save(CONF), "runtime-config.sh": save(SCRIPT) });
    const trimmed = (text) => text.replace(/ +(?=\n|\\n|$)/g, "").trimEnd();
    expect(descriptorOf(trimmed(await textIn(packed, "bundle.conf")))).toEqual(descriptorOf(CONF));
    expect(trimmed(await textIn(packed, "runtime-config.sh"))).toBe(SCRIPT.trimEnd());
  });
});

test("bndl takes a lone descriptor in UTF-16, and adds variables to a script in UTF-16", async () => {
  const lone = await repacked({ "bundle.conf": utf16(CONF) }, [], "bundle.conf");
  expect(descriptorOf(await textIn(lone, "bundle.conf"))).toEqual(descriptorOf(CONF));
  const added = await repacked({ "bundle.conf": CONF, "runtime-config.sh": utf16(SCRIPT) }, [
    { name: "env", value: "C=1" },
  ]);
  expect(await textIn(added, "runtime-config.sh")).toBe(`${SCRIPT}export C="1"\n`);
});

test("a package.json in UTF-16 is stored as UTF-8 in a subfolder too, and where both take as many bytes", async () => {
  const even = `{"name":"shop","a":"${"店".repeat(24)}"}`;
  expect(utf16(even).length).toBe(Buffer.byteLength(even));
  const bundle = await build(
    project({ "package.json": utf16(even), "lib/package.json": utf16("{}"), "lib/a.js": "" }),
  );
  expect([await textIn(bundle, "shop/package.json"), await textIn(bundle, "lib/package.json")]).toEqual([
    even,
    "{}",
  ]);
});

test("a CR inside a quoted value of a script stays", () => {
  const value = fc.string({ unit: fc.constantFrom(..."'\"\\#\r\n a") });
  fc.assert(
    fc.property(fc.array(value), (values) => {
      const script = values.map((one) => `export A=${shellLiteral(one)}\n`).join("");
      expect(mendedScript(Buffer.from(script), "script")).toBeUndefined();
    }),
    { seed: 1, numRuns: 500 },
  );
});

test("a legacy code page is refused with its line, but not in a comment of an ignore file or a script", () => {
  const legacy = (text) => Buffer.from(text, "latin1");
  expect(problemsOf(project({ ".gitignore": legacy("logs\ncafé\n") }))).toEqual([
    expect.stringMatching(/^.gitignore:2 \[text-encoding\]/),
  ]);
  expect(shippedPaths(project({ ".gitignore": legacy("# café\n.gitignore\n") }))).not.toContain(".gitignore");
  expect(thrownBy(() => mendedScript(legacy("# café\nexport A=café\n"), "script"))).toMatchObject([
    { code: "text-encoding", line: 2 },
  ]);
  expect(mendedScript(legacy("# café\nexport A=b\n"), "script")).toBeUndefined();
});

test("the rule for macOS's Icon file does not leave out a folder called Icon", () => {
  expect(shippedPaths(project({ ".gitignore": "Icon\r\r\n", "Icon/a.svg": "" }))).toContain("Icon/a.svg");
});

test("a project has one digest in folders with spaces, accents and other scripts", async () => {
  const tree = { "bundle.yml": YAML, ".gitignore": "*.tmp\n", "a.tmp": "", "vues été/店.html": "" };
  const digests = new Set();
  for (const name of ["plain", "my shop (1)", "Café [new]", "Cafe\u0301", "магазин/店 🛒"])
    digests.add((await build(project(tree, {}, join(tempFolder(), name)))).digest);
  expect(digests.size).toBe(1);
});

test.each([
  ["NFC", "NFD"],
  ["NFD", "NFC"],
])("a pattern in %s matches a name in %s", (typed, stored) => {
  const [pattern, name] = ["privé".normalize(typed), "privé".normalize(stored)];
  const tree = { [`${name}/a.txt`]: "" };
  const ships = (more, config) =>
    shippedPaths(project({ ...tree, ...more }), { config }).includes(`${name}/a.txt`);
  expect(ships({}, { exclude: [pattern] })).toBe(false);
  expect(ships({ ".gitignore": pattern })).toBe(false);
  expect(ships({ ".gitignore": "priv*" }, { include: [`${pattern}/*.txt`] })).toBe(true);
});

test.each(["384 MiB", "384mib", "402653184"])(
  "%s is one size in config, a descriptor and a flag",
  async (size) => {
    expect(plannedOf({ "bundle.yml": `memory: ${size}` }).memory).toBe(402653184);
    expect(readConfFlags([{ name: "memory", value: size }]).values.memory).toBe(402653184);
    const packed = await repacked({ "bundle.conf": `${MINIMAL_CONF}memory = ${size}` });
    expect(await textIn(packed, "bundle.conf")).toContain("memory = 402653184\n");
  },
);

test.each([
  ["memory = 384M", /"memory" is wrong: expected a count of bytes, or a size in/],
  ["nrOfCpus = 0,5\ntags = []", /^bundle.conf:3: 0,5 has a comma/],
  ['nrOfCpus = "0,5"', /"nrOfCpus" is wrong: expected a number with a point/],
  ["Tags = [a]", /"Tags" is wrong: the key is spelt "tags"/],
  ["components.other.Start-Command = [a]", /the key is spelt "startCommand"/],
])("%j in a descriptor is refused by its cause", (line, message) => {
  expect(() => descriptorOf(MINIMAL_CONF + line)).toThrow(message);
});

test.each([
  [{ "Bundle.yml": "name: a" }, /"Bundle.yml" is not in lower case/],
  [{ "package.json": { name: "a", Bundle: {} } }, /package.json:3: "Bundle" is not in lower case/],
  [{ "bundle.yml": "Memory: 1GB" }, /Did you mean "memory"/],
  [{ "bundle.yml": "{ nrOfCpus: 1,5 }" }, /Write a number with a point/],
  [
    { "bundle.yml": "name: a\nmemory:\u00a01GB\nroles: []\n" },
    /bundle.yml:2: this line has a no-break space/,
  ],
  [{ "bundle.yml": "env:\n\u00a0\u00a0A: b\n" }, /no-break space/],
])("%j is refused by its cause", (tree, message) => {
  expect(() => plannedOf(tree)).toThrow(message);
});
