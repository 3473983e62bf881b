import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { plan } from "@bundlewright/core";
import { describe, expect, test } from "vitest";
import { appPathsOf, build, outputOf, problemsOf, thrownBy } from "../support/bundles.ts";
import { inFolder, project, writeTree } from "../support/folders.ts";
import { succeed } from "../support/programs.ts";
import { MANAGERS, settingsFor } from "./tools.ts";

/** Loads the app's packages, then prints each instance of a package that Node holds, and whose it is. */
const REPORT = `const { dirname, join } = require("node:path");
const homeOf = (file) => (require("node:fs").existsSync(join(dirname(file), "package.json")) && require(join(dirname(file), "package.json")).name ? dirname(file) : homeOf(dirname(file)));
const label = (home) => { const { name, version } = require(join(home, "package.json")); return name + "@" + version; };
for (const name of Object.keys(require("./package.json").dependencies)) require(name);
const edges = new Map();
for (const loaded of Object.values(require.cache)) {
  const home = homeOf(loaded.filename);
  edges.set(home, new Set([...(edges.get(home) ?? []), ...loaded.children.map(({ filename }) => label(homeOf(filename)))]));
}
console.log([...edges].map(([home, used]) => label(home) + " " + [...used].sort()).sort().join("\\n"));`;

// Two versions each of semver, debug and ms, and one package under another name.
const DEPENDENCIES = {
  express: "4.21.2",
  semver: "7.6.3",
  "make-dir": "2.1.0",
  debug: "4.4.0",
  renamed: "npm:pify@3.0.0",
};

async function expectSameGraph(folder, top) {
  const installed = (await succeed([process.execPath, "server.js"], { cwd: folder })).trim();
  expect(installed).toMatch(/^semver@5[\s\S]*^semver@7/m);
  const bundle = await build(folder);
  expect(bundle.warnings).toEqual([]);
  expect((await appPathsOf(bundle)).filter((path) => /is-odd|unrelated|^\.yarn\//.test(path))).toEqual([]);
  expect(await outputOf(bundle, top)).toBe(installed);
}

describe.each(Object.entries(MANAGERS))("%s", (name, run) => {
  test("alone: the bundle loads the same versions and instances as the install", async () => {
    const folder = project(
      { "server.js": REPORT, ...settingsFor(name) },
      { dependencies: DEPENDENCIES, devDependencies: { "is-odd": "3.0.1" } },
    );
    await run(folder, "install");
    await expectSameGraph(folder, folder);
  });

  test("as a workspace, likewise", async () => {
    const sibling = ["npm", "Yarn 1"].includes(name) ? "*" : "workspace:*";
    const member = (folder, dependencies, code) =>
      inFolder(`packages/${folder}`, {
        "package.json": { name: folder, version: "1.0.0", main: "server.js", dependencies },
        "server.js": code,
      });
    const top = writeTree({
      "package.json": { name: "top", private: true, workspaces: ["packages/*"] },
      "pnpm-workspace.yaml": "packages: [packages/*]",
      ...settingsFor(name),
      ...member("api", { ...DEPENDENCIES, left: sibling, right: sibling }, REPORT),
      ...member("left", { semver: "6.3.1", right: sibling }, 'require("semver"); require("right");'),
      ...member("right", { semver: "6.3.1" }, 'require("semver");'),
      ...member("unrelated", { "is-odd": "3.0.1" }, ""),
    });
    await run(top, "install");
    await expectSameGraph(join(top, "packages/api"), top);
  });

  test("for another platform, the advice that the build gives makes it pass", async () => {
    const folder = project(settingsFor(name), { dependencies: { "@node-rs/crc32": "1.10.6" } });
    await run(folder, "install");
    const options = { project: folder, config: { platform: "darwin-arm64" } };
    const [{ cause, fix }] = thrownBy(() => plan(options));
    expect(cause).toMatch(
      /needs "@node-rs\/crc32-darwin-arm64" on darwin-arm64, but only "@node-rs\/crc32-linux/,
    );
    const setting = /Add "(.*)" to \.yarnrc\.yml/.exec(fix)?.[1];
    if (setting) appendFileSync(join(folder, ".yarnrc.yml"), `${setting}\n`);
    await run(folder, .../[Rr]un "\w+ ([^"]*)"/.exec(fix)[1].split(" "));
    const [{ entries, descriptor }] = plan(options);
    expect(entries.map(({ path }) => path).filter((path) => path.endsWith(".node"))).toEqual([
      expect.stringContaining("darwin-arm64.node"),
    ]);
    expect(descriptor.annotations.bundlewright.platform).toEqual({ os: "darwin", cpu: "arm64" });
  });
});

test("Plug'n'Play is refused, and the setting to change is named", async () => {
  const folder = project({ "yarn.lock": "" }, { dependencies: { semver: "7.6.3" } });
  await MANAGERS["Yarn Berry"](folder, "install");
  expect(problemsOf(folder)).toEqual([expect.stringMatching(/^\.pnp\.cjs \[install-unsupported\]/)]);
  expect(() => plan({ project: folder })).toThrow("nodeLinker: node-modules");
});
