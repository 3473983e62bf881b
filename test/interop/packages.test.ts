import { realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { BUNDLERS, bundlerFor } from "../support/bundlers.ts";
import { build, outputOf, problemsOf, unpackAway } from "../support/bundles.ts";
import { project, tempFolder, writeTree } from "../support/folders.ts";
import { cli, resultOf, succeed } from "../support/programs.ts";
import { ECHO } from "../support/runtime.ts";
import { MANAGERS, nodeOf, withNode } from "./tools.ts";

async function installedWith(manager, dependencies, tree) {
  const folder = project(tree, { dependencies });
  await MANAGERS[manager](folder, "install");
  return folder;
}

test("a package with a target of its own for module-sync loads on every Node, from one list of files", async () => {
  const source =
    'console.log(typeof require("meriyah").parse, typeof require("get-intrinsic")("%AsyncFunction%"));';
  const folder = await installedWith(
    "npm",
    { meriyah: "6.1.4", "get-intrinsic": "1.3.1" },
    { "server.js": source },
  );
  const bundle = await build(folder);
  expect(await succeed([nodeOf(24), cli, "dist", folder], { env: withNode(24) })).toContain(bundle.digest);
  const cwd = await unpackAway(bundle, folder);
  for (const major of [20, 22, 24])
    expect(await succeed([nodeOf(major), "server.js"], { cwd })).toBe("function function\n");
});

test("optional packages that are absent cause neither an error nor a warning", async () => {
  const source =
    'console.log(typeof require("node-fetch"), typeof require("pg").Pool, require("knex")({ client: "pg" })("a").toString());';
  const folder = await installedWith(
    "npm",
    { "node-fetch": "2.7.0", pg: "8.23.1", knex: "3.1.0" },
    { "server.js": source },
  );
  const bundle = await build(folder);
  expect(bundle.warnings).toEqual([]);
  expect(await outputOf(bundle, folder)).toBe('function function select * from "a"');
});

test("an addon compiled for one Node is recorded as such, and refused for another", async () => {
  const code =
    "#include <node.h>\nNODE_MODULE_INIT() { exports->Set(context, 0, v8::True(context->GetIsolate())).Check(); }";
  const folder = project({ "addon.cc": code, "server.js": `require("./addon.node"); ${ECHO}` });
  const headers = join(dirname(nodeOf(22)), "../include/node");
  await succeed(["g++", "-std=c++20", "-shared", "-fPIC", "-I", headers, "addon.cc", "-o", "addon.node"], {
    cwd: folder,
  });
  expect(problemsOf(folder, { config: { platform: `linux-${process.arch}-node24` } })).toEqual([
    expect.stringMatching(/for Node 22 \(ABI 127\), but the target/),
  ]);
  // The Node on the path counts, not the one that builds.
  const { bundles } = JSON.parse(
    await succeed([nodeOf(24), cli, "dist", folder, "--verify", "--json"], { env: withNode(22) }),
  );
  expect((await resultOf(["inspect", bundles[0].path])).platform).toMatchObject({ os: "linux", abi: 127 });
});

describe.each(["npm", "pnpm"])("installed by %s", (manager) => {
  test("packages that work out where their binary is resize an image and run a query", async () => {
    const source = `(async () => {
      const image = require("sharp")({ create: { width: 8, height: 4, channels: 3, background: "red" } });
      const { info } = await image.resize(4).png().toBuffer({ resolveWithObject: true });
      const { rows } = await require("@libsql/client").createClient({ url: ":memory:" }).execute("select 6 * 7 as answer");
      console.log(info.height, rows[0].answer);
    })();`;
    const folder = await installedWith(
      manager,
      { sharp: "0.35.6", "@libsql/client": "0.18.0" },
      { "server.js": source },
    );
    const bundle = await build(folder);
    expect(bundle.warnings).toEqual([]);
    expect(await outputOf(bundle, folder)).toBe("2 42");
  });

  test("a client that was generated after the install ships", async () => {
    const folder = await installedWith(
      manager,
      { "@prisma/client": "5.22.0" },
      { "server.js": 'console.log(require("@prisma/client").schema());' },
    );
    // `prisma generate` downloads its engine, so this writes what it would, where it would.
    const generated = {
      "default.js":
        'exports.schema = () => require("fs").readFileSync(__dirname + "/schema.prisma", "utf8");',
      "schema.prisma": "model A {}",
    };
    writeTree(
      generated,
      join(realpathSync(join(folder, "node_modules/@prisma/client")), "../../.prisma/client"),
    );
    expect(await outputOf(await build(folder), folder)).toBe("model A {}");
  });

  test("an external that only an inlined package depends on ships, beside a direct one, from every bundler", async () => {
    const source =
      'import Sftp from "ssh2-sftp-client"; import pg from "pg"; console.log(typeof new Sftp().client.connect, typeof pg.Pool);';
    const folder = await installedWith(
      manager,
      { "ssh2-sftp-client": "11.0.0", pg: "8.23.1" },
      { "src/server.js": source },
    );
    const bundles = [];
    for (const name of BUNDLERS) {
      const { errors, warnings, made } = await (await bundlerFor(name, tempFolder())).build(folder, {
        external: ["ssh2", "pg"],
      });
      expect({ name, errors, warnings }).toEqual({ name, errors: [], warnings: [] });
      bundles.push(...made);
    }
    expect(bundles).toHaveLength(BUNDLERS.length);
    for (const [at, bundle] of bundles.entries())
      expect(await outputOf(bundle, at === 0 && folder, "dist/server.js")).toBe("function function");
  });
});

test("real packages that cannot be inlined are named, and work once they are external", async () => {
  const sources = {
    pdfkit: 'import Pdf from "pdfkit"; console.log(new Pdf().widthOfString("a") > 0);',
    "better-sqlite3": 'import Database from "better-sqlite3"; console.log(typeof Database === "function");',
    pino: 'import Fastify from "fastify"; Fastify({ logger: { transport: { target: "pino/file" } } }); console.log(true);',
  };
  const folder = await installedWith(
    "npm",
    { pdfkit: "0.15.2", "better-sqlite3": "12.11.1", fastify: "5.12.10" },
    {},
  );
  const bundler = await bundlerFor("esbuild", tempFolder());
  for (const [name, source] of Object.entries(sources)) {
    writeTree({ "src/server.js": source }, folder);
    expect((await bundler.build(folder)).errors).toContainEqual(
      expect.stringContaining(`Mark "${name}" as external`),
    );
    const { made, warnings } = await bundler.build(folder, { external: [name] });
    expect(warnings).toEqual([]);
    expect(await outputOf(made[0], undefined, "dist/server.js")).toBe("true");
  }
});
