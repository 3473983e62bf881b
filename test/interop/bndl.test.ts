import { readFileSync } from "node:fs";
import { join } from "node:path";
import { readHocon } from "@bundlewright/core";
import { expect, test } from "vitest";
import { build } from "../support/bundles.ts";
import { project, tempFolder, writeTree } from "../support/folders.ts";
import { freePort, resultOf, succeed } from "../support/programs.ts";
import { app, serve } from "../support/runtime.ts";
import { draftLayoutOf, oldSave, tarOf } from "../support/saved-images.ts";
import { namespace } from "./namespace.ts";

const IMAGE = {
  Cmd: ["serve"],
  ExposedPorts: { "80/tcp": {}, "53/udp": {} },
  Volumes: { "/var/data": {} },
  Labels: { "com.example.team": "web", plain: "1.10" },
};

const CONF = `version = "1", name = site, system = site, compatibilityVersion = "1", systemVersion = "1"
nrOfCpus = 0.1, memory = 67108864, diskSpace = 1000000, roles = [web]
components.site {
  description = site, file-system-type = universal, start-command = [run]
  endpoints.old { bind-protocol = tcp, bind-port = 0 }
}`;

const fileOf = (name, content) => join(writeTree({ [name]: content }), name);
const SOURCES = {
  image: async () =>
    fileOf(
      "saved.tar",
      await tarOf(await oldSave({ "acme/site:1.2": IMAGE, "other:latest": { Cmd: ["x"] } })),
    ),
  layout: async () => writeTree(await draftLayoutOf({ ...IMAGE, Labels: {} })),
  labelled: async () => writeTree(await draftLayoutOf({ ...IMAGE, Labels: { team: "web" } })),
  folder: () => writeTree({ "bundle.conf": CONF, "site/run": "" }),
  bare: () => writeTree({ "site/run": "" }),
  conf: () => fileOf("bundle.conf", CONF),
  zip: async () => (await build(project())).path,
  tar: async () => fileOf("site.tar", await tarOf({ "site/bundle.conf": CONF, "site/site/run": "" })),
};

const CASES = [
  ["image", ""],
  ["image", "--image-name other --image-tag latest"],
  ["image", "--name shop --no-default-check --no-default-volumes --tag a --tag b --tag a"],
  ["image", "--no-default-endpoints --volume logs=/var/log --env A=b"],
  ["image", "--no-default-check --endpoint test --bind-protocol http --service-name t --acl http:/test"],
  ["layout", ""],
  ["folder", "--name n --system s --system-version 4 --compatibility-version 3 --disk-space 5000000"],
  ["folder", "--endpoint a --acl /x --path --rewrite /y --acl /z --endpoint b --acl tcp:[1,2] --bind-port 9"],
  ["folder", "--check $OLD_HOST tcp://127.0.0.1:1 --initial-delay 2 --connection-timeout 3"],
  ["conf", '--role a --role b --annotation x.y=z --description words --start-command ["a","b"]'],
  ["zip", "--nr-of-cpus 2 --memory 2147483648"],
  ["tar", "--with-defaults play"],
  ["bare", "--format configuration --memory 1000 --env A=b"],
];

async function descriptorIn(zip) {
  const folder = tempFolder();
  // Unlike our reader of zips, this one is known to skip a trailer.
  await succeed(["python3", "-m", "zipfile", "--extract", zip, folder]);
  return readHocon(await succeed(["sh", "-c", "cat */bundle.conf"], { cwd: folder }));
}

async function descriptorsOf(kind, line) {
  const [source, out, flags] = [await SOURCES[kind](), tempFolder(), line.split(" ").filter(Boolean)];
  const [theirs, ours] = [join(out, "theirs.zip"), join(out, "ours.zip")];
  const { original } = await namespace();
  await Promise.all([
    original("bndl", source, "-o", theirs, ...flags),
    resultOf(["bndl", source, "-o", ours, ...flags]),
  ]);
  return { ours: await descriptorIn(ours), theirs: await descriptorIn(theirs) };
}

test.for(CASES)("the original makes the same descriptor of %s %s", async ([kind, line]) => {
  const { ours, theirs } = await descriptorsOf(kind, line);
  expect(ours).toEqual(theirs);
});

test("a component made from flags differs only in its empty endpoints, which ConductR's JVM client needs", async () => {
  const flags =
    '--format bundle --with-defaults generic --name site --start-command ["run"] --component site';
  const { ours, theirs } = await descriptorsOf("bare", flags);
  expect(ours).toEqual({ ...theirs, components: { site: { ...theirs.components.site, endpoints: {} } } });
});

test("an OCI layout differs only in its labels, which the original drops", async () => {
  const { ours, theirs } = await descriptorsOf("labelled", "--name site --image-tag 1.0");
  expect(ours).toEqual({ ...theirs, annotations: { ...theirs.annotations, team: "web" } });
});

test("conduct loads what we make of a folder, and of an image through a pipe", async () => {
  const out = tempFolder();
  const server = app('response.end("made")').replace("PORT", "WEB_BIND_PORT").replace("HOST", "WEB_BIND_IP");
  await resultOf([
    ...["bndl", writeTree({ "made/server.js": server }), "-o", join(out, "made.zip"), "--name", "made"],
    ...["--with-defaults", "generic", "--start-command", '["node", "made/server.js"]'],
    ...["--endpoint", "web", "--acl", "/made", "--check", "$WEB_HOST"],
  ]);
  await resultOf(["bndl", await SOURCES.image(), "-o", join(out, "site.zip")]);
  const { conduct, conductFrom, get } = await (await namespace()).serve();
  await conduct("load", join(out, "made.zip"));
  await conduct("run", "made");
  expect(await get("/made")).toBe("200 made");
  await conductFrom(readFileSync(join(out, "site.zip")), "load");
  expect(await conduct("info")).toMatch(/ site +1\.2 /);
});

test("an image that the original converted runs", async () => {
  const [path, port] = [join(tempFolder(), "site.zip"), await freePort()];
  const config = {
    Cmd: ["/busybox", "httpd", "-f", "-p", `127.0.0.1:${port}`],
    ExposedPorts: { [`${port}/tcp`]: {} },
  };
  const files = { busybox: { mode: 0o755, bytes: readFileSync("/bin/busybox") }, "index.html": "converted" };
  const saved = fileOf("saved.tar", await tarOf(await oldSave({ "site:1": config }, files)));
  await (await namespace()).original("bndl", saved, "-o", path);
  await (await serve()).run({ path });
  expect(await (await fetch(`http://127.0.0.1:${port}/`)).text()).toBe("converted");
});
