import { chmodSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { build, readZip, startByHand, unpackAway, warningsOf } from "../../../test/support/bundles.ts";
import { filesIn, installed, isWindows, link, project, tempFolder } from "../../../test/support/folders.ts";
import { run, succeed } from "../../../test/support/programs.ts";
import { app } from "../../../test/support/runtime.ts";
import { AWKWARD_VALUES } from "../../../test/support/samples.ts";
import { parseStartScript } from "../src/project/npm-start.ts";

test.each([
  ["node server.js", { file: "server.js" }],
  ["node ./bin/www --port '1 2'", { file: "./bin/www", args: ["--port", "1 2"] }],
  [
    'cross-env A="b c" node --require x -r y --inspect .',
    { env: { A: "b c" }, nodeArgs: ["--require=x", "-r", "y", "--inspect"], file: "." },
  ],
])("the start script %s is understood", (script, parsed) => {
  expect(parseStartScript(script)).toEqual({ env: {}, nodeArgs: [], args: [], ...parsed });
});

test.each(["tsc && node a.js", "node a.js | pino", "nodemon a.js", "node $MAIN", "node -e 1", "node", ""])(
  "the start script %j is not",
  (script) => {
    expect(parseStartScript(script)).toBeUndefined();
  },
);

const SHOW =
  "console.log(JSON.stringify({ env: process.env, args: process.argv.slice(2), flags: process.execArgv, cwd: process.cwd() }));";

async function started(folder, { env, config, shell = [] } = {}) {
  const component = await unpackAway(await build(folder, { config }), folder);
  const seen = JSON.parse(
    await succeed([...shell, join(component, "bin/start")], { cwd: tempFolder(), env }),
  );
  return { ...seen, component };
}
const showing = (tree = {}, manifest = {}) => project({ "server.js": SHOW, ...tree }, manifest);

describe.skipIf(isWindows)("bin/start", () => {
  test("serves on a PORT that is already set, with no runtime", async () => {
    const folder = project({ "server.js": app('response.end("hello")') });
    const { url } = await startByHand(await unpackAway(await build(folder), folder));
    expect(await (await fetch(url)).text()).toBe("hello");
  });

  test("enters the app's folder and sets defaults, which the caller and then the runtime override", async () => {
    const plain = await started(showing());
    expect(plain).toMatchObject({
      cwd: plain.component,
      env: { PORT: "3000", HOST: "127.0.0.1", NODE_ENV: "production" },
    });
    const env = { PORT: "1", HOST: "::", NODE_ENV: "staging", A: "" };
    expect((await started(showing(), { env, config: { env: { A: "a" } } })).env).toMatchObject(env);
    const given = { ...env, WEB_BIND_PORT: "2", WEB_BIND_IP: "127.0.0.2" };
    expect((await started(showing(), { env: given })).env).toMatchObject({ PORT: "2", HOST: "127.0.0.2" });
  });

  test("unquoted YAML keeps the characters typed, in the file's name, the descriptor and the environment", async () => {
    const values = {
      PIN: "0987654321",
      COMMIT: "42253e04",
      RATIO: "1.0",
      HEX: "0x1F",
      DAY: "2020-01-02",
      NO: "no",
      NIL: "null",
      ON: "True",
      BLANK: "",
    };
    const yaml = `version: 1.10\nenv:\n${Object.entries(values)
      .map(([name, value]) => `  ${name}: ${value}\n`)
      .join("")}`;
    const folder = showing({ "bundle.yml": yaml });
    const { path } = await build(folder);
    expect(path).toMatch(/shop-1\.10-[0-9a-f]{64}\.zip$/);
    expect((await readZip(path))[0].bytes.toString()).toContain('tags = ["1.10"]');
    expect((await started(folder)).env).toMatchObject(values);
  });

  test.each([["sh"], ["bash"]])(
    "under %s, any text arrives byte for byte as a variable and an argument",
    async (shell) => {
      const random = fc.sample(fc.string({ unit: fc.constantFrom(..."'\"\\$`\n\r!*{}()~#; aé") }), {
        seed: 3,
        numRuns: 200,
      });
      const unicode = fc.sample(fc.string({ unit: "binary" }), { seed: 3, numRuns: 100 });
      random.push(...unicode.filter((value) => !value.includes("\0")));
      const env = {
        ...AWKWARD_VALUES,
        HOSTNAME: "given",
        ...Object.fromEntries(random.map((value, at) => [`V${at}`, value])),
      };
      const args = Object.values(env);
      const seen = await started(showing(), {
        config: { env, args },
        shell: [shell],
        env: { HOSTNAME: undefined },
      });
      expect(seen.args).toEqual(args);
      expect(seen.env).toMatchObject(env);
    },
  );

  test("takes flags, variables and arguments from the start script, less those for development", async () => {
    const start =
      "PORT=1 PACE=fast node --enable-source-maps --watch --env-file=.env -r ./first server --verbose";
    const folder = showing(
      { ".env": "", "first.js": "process.env.FIRST = 'yes';" },
      { main: "none.js", scripts: { start } },
    );
    expect(warningsOf(folder)).toEqual([expect.stringContaining("[env-file-left-out]")]);
    expect(await started(folder)).toMatchObject({
      flags: ["--enable-source-maps", "-r", "./first"],
      args: ["--verbose"],
      env: { PORT: "3000", PACE: "fast", FIRST: "yes" },
    });
  });

  test("runs any start command, expanding variables and nothing else", async () => {
    const startCommand = [
      "node",
      "server.js",
      "$PORT",
      "${HOST}:$(echo a b)",
      "\\$PORT",
      'a&b `c` "d" \\ * $ $1 ${x y}',
    ];
    const { args } = await started(showing(), { config: { startCommand, args: ["$PORT"] } });
    expect(args).toEqual(["3000", "127.0.0.1:a b", "$PORT", startCommand[5], "$PORT"]);
  });

  test("finds a dependency's program by its name", async () => {
    const tree = installed(
      "node_modules/tool",
      "1.0.0",
      { bin: { serve: "./cli.js" } },
      { "cli.js": `#!/usr/bin/env node\n${SHOW}` },
    );
    const seen = await started(project(tree, { dependencies: { tool: "*" } }), {
      config: { startCommand: ["serve", "now"] },
    });
    expect(seen.args).toEqual(["now"]);
  });

  test("does not take the place of the app's own bin/start", async () => {
    const { cwd, component } = await started(project({ "bin/start": SHOW }, { main: "bin/start" }));
    expect(cwd).toBe(join(component, "app"));
    expect(readFileSync(join(cwd, "bin/start"), "utf8")).toBe(SHOW);
  });

  test("an executable that the app ships can be spawned, and the app's exit status comes through", async () => {
    const folder = project({
      "server.js": 'process.exit(require("node:child_process").spawnSync("./tool.sh").status);',
      "tool.sh": "#!/bin/sh\nexit 7\n",
    });
    chmodSync(join(folder, "tool.sh"), 0o700);
    expect((await run([join(await unpackAway(await build(folder), folder), "bin/start")])).status).toBe(7);
  });

  test("mends a link that an unzip tool stored as text", async () => {
    const user = (name) => ({
      ...installed(
        `store/${name}/node_modules/${name}`,
        "1.0.0",
        { dependencies: { x: "1" } },
        { "index.js": 'module.exports = require("x");' },
      ),
      [`store/${name}/node_modules/x`]: link("store/node_modules/x"),
      [`node_modules/${name}`]: link(`store/${name}/node_modules/${name}`),
    });
    const tree = {
      "server.js": 'console.log(require("a") === require("b"), require("x"));',
      ...installed("store/node_modules/x", "1.0.0", {}, { "index.js": "" }),
      ...installed("node_modules/x", "2.0.0"),
      ...user("a"),
      ...user("b"),
    };
    const folder = project(tree, { dependencies: { a: "1", b: "1", x: "2" } });
    const component = await unpackAway(await build(folder), folder);
    const linked = "node_modules/b/node_modules/x";
    expect(filesIn(component)).toContain(linked);
    rmSync(join(component, linked));
    writeFileSync(join(component, linked), "../../a/node_modules/x");
    expect(await succeed([join(component, "bin/start")])).toBe("true x@2.0.0\n");
  });
});
