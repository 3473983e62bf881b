import { randomUUID } from "node:crypto";
import { chmodSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tempFolder, writeTree } from "../support/folders.ts";
import { freePort, shell, succeed, until } from "../support/programs.ts";
import { serve } from "../support/runtime.ts";
import { layoutOf } from "../support/saved-images.ts";
import { busyboxRoot, podmanStore, processesWith } from "./containers.ts";
import { startRegistry } from "./registry.ts";

const WEB = "--endpoint web --bind-protocol http --service-name site --acl http:/site --rewrite /";
/** The realm of a login that it never asks for, so that its process can be found. */
const httpd = (mark, folder) => `exec httpd -f -p $HOST:$PORT -r ${mark} -h ${folder}`;

const shellOf =
  (store, { controlUrl, token }) =>
  (line) =>
    store.shell(line, { BUNDLEWRIGHT_URL: controlUrl, BUNDLEWRIGHT_TOKEN: token });

test("an image that podman saved answers through the proxy, and its volume outlasts a release", async () => {
  const [store, runtime, mark] = [podmanStore(), await serve(), randomUUID()];
  await store.build(
    "localhost/site:1",
    `RUN mkdir /data /old && echo seeded > /data/log && touch /old/a /gone && chown -R web /data
RUN rm -r /gone /old && mkdir /old && touch /old/b
USER web
ENV WORD=plain
VOLUME /data
EXPOSE 8080
CMD echo $WORD $(id -u) /old/* /gon? | tee -a /data/log > $BUNDLE_DATA_DIR/note; echo listening; ${httpd(mark, "/data")}`,
    {},
    ["--layers"],
  );
  const withRuntime = shellOf(store, runtime);
  const release = (flags, command) =>
    withRuntime(`podman save site:1 | bundlewright bndl ${WEB} ${flags} | bundlewright ${command}`);
  await release("", "load");
  await runtime.result("run", "site");
  expect((await runtime.get("/site/log")).text).toBe("seeded\nplain 1234 /old/b /gon?\n");
  await until(async () => expect(await runtime.logs("site")).toContain("listening"));
  const [first, ...others] = processesWith(mark);
  expect(others).toEqual([]);

  await release("--env WORD=second", "deploy - --scale 2");
  await until(() => expect(processesWith(mark)).not.toContain(first));
  expect((await runtime.get("/site/log")).text).toMatch(/^seeded\nplain .*\nsecond .*\nsecond .*\n$/);

  await release("--env WORD=apart --compatibility-version 2", "deploy - --scale 1");
  expect((await runtime.get("/site/log")).text).toMatch(/^seeded\napart .*\n$/);
  expect(readFileSync(join(runtime.dataDir, "data/site/note"), "utf8")).toMatch(/^apart 1234/);
});

test("load pulls an image with a stored login, and takes a saved one as it comes", async () => {
  const [store, runtime, port] = [podmanStore(), await serve(), await freePort()];
  const { host, login } = await startRegistry("basic");
  await store.build("localhost/site:1", `EXPOSE ${port}\nCMD exec httpd -f -p 127.0.0.1:${port} -h /etc`);
  const reference = `${host}/acme/pulled:2.0`;
  const auth = `${login.username}:${login.password}`;
  await store.podman("push", "--tls-verify=false", "--creds", auth, "--format", "v2s2", "site:1", reference);
  expect(await runtime.command("load", reference)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("401"),
  });
  writeTree({ "config.json": { auths: { [host]: { auth: btoa(auth) } } } }, process.env.DOCKER_CONFIG);
  expect((await runtime.command("load", `${host}/acme/pulled:3`)).stderr).toContain("[image-unknown]");

  await runtime.result("load", reference);
  await runtime.result("run", "pulled:2.0");
  expect(await (await fetch(`http://127.0.0.1:${port}/passwd`)).text()).toContain("web:x:1234");
  await runtime.result("stop", "pulled");

  await shellOf(store, runtime)("podman save --format oci-archive site:1 | bundlewright load");
  await runtime.result("run", "site:1");
  expect(await (await fetch(`http://127.0.0.1:${port}/passwd`)).text()).toContain("web:x:1234");
});

test("load picks the platform from a list with Docker's media types, and says when it is not there", async () => {
  const [runtime, { host }] = await Promise.all([serve(), startRegistry()]);
  const layout = writeTree(await layoutOf({}, { cpus: ["s390x", "amd64", "arm64"] }));
  const reference = `${host}/acme/many:1`;
  await succeed([
    ...["skopeo", "--insecure-policy", "copy", "--all", "--format", "v2s2", "--dest-tls-verify=false"],
    ...[`oci:${layout}:1.0`, `docker://${reference}`],
  ]);
  const [missing, { bundleId }] = await Promise.all([
    runtime.command("load", reference, "--platform", "linux-arm"),
    runtime.result("load", reference, "--platform", "linux-s390x"),
  ]);
  expect(missing.stderr).toContain("not there for linux-arm, only for linux-s390x, linux-x64, linux-arm64");
  expect((await runtime.command("run", bundleId)).stderr).toContain("its image is for linux-s390x");
});

/** A root folder and the config that `runc spec` writes for it. */
async function ociBundle(script) {
  const top = tempFolder();
  const folder = busyboxRoot(join(top, "site"));
  await succeed(["runc", "spec"], { cwd: folder });
  const { default: spec } = await import(join(folder, "config.json"), { with: { type: "json" } });
  const config = {
    ...spec,
    root: { path: "root" },
    process: { ...spec.process, args: ["sh", "-c", script] },
  };
  const conf = "components.site { file-system-type = oci-bundle, start-command = [] }";
  writeTree({ "site/config.json": config, "bundle.conf": conf }, top);
  const path = join(tempFolder(), "site.zip");
  await shell(
    `bundlewright bndl ${top} -o ${path} --with-defaults generic --name site ${WEB} --check '$WEB_HOST/uid'`,
  );
  return { path };
}

test("an oci-bundle runs as the services' user, and each instance starts from the same files", async () => {
  const top = tempFolder();
  chmodSync(top, 0o755);
  const runtime = await serve({ dataDir: join(top, "data"), flags: ["--user", "nobody"] });
  const script = `id -u >> /tmp/uid; echo kept > $BUNDLE_DATA_DIR/note; ${httpd("site", "/tmp")}`;
  const id = await runtime.run(await ociBundle(script));
  expect((await runtime.get("/site/uid")).text).toBe("65534\n");
  await runtime.result("stop", id);
  await runtime.result("run", id);
  expect((await runtime.get("/site/uid")).text).toBe("65534\n");
  expect(existsSync(join(top, "data/data/site/note"))).toBe(true);
});

test("a container that ignores signals is gone before the runtime that follows a killed one is up", async () => {
  const [runtime, mark] = [await serve(), randomUUID()];
  const script = `trap '' TERM; id -u > /tmp/uid; ${httpd(mark, "/tmp")}`;
  await runtime.run(await ociBundle(script));
  const [former] = processesWith(mark);
  expect(former).toBeDefined();
  runtime.running.child.kill("SIGKILL");
  await runtime.running.closed;

  const next = await serve({ dataDir: runtime.dataDir });
  expect(processesWith(mark)).not.toContain(former);
  await until(async () => expect((await next.get("/site/uid")).text).toBe("0\n"));
  // It would sit out its grace.
  for (const pid of processesWith(mark)) process.kill(Number(pid), "SIGKILL");
});
