import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { build } from "./support/bundles.ts";
import { filesIn, project, tempFolder, writeTree } from "./support/folders.ts";
import { bundlewright, resultOf, shell } from "./support/programs.ts";
import { serve } from "./support/runtime.ts";
import { currentSave, layoutOf, tarOf } from "./support/saved-images.ts";
import { MINIMAL_CONF } from "./support/zips.ts";

test("a bundle goes through bndl twice and into load, as a tar and as a zip", async () => {
  const [runtime, { path }] = await Promise.all([serve(), build(project())]);
  await shell(
    `bundlewright bndl --no-shazar --nr-of-cpus 2 < ${path} | bundlewright bndl --memory 2147483648 | bundlewright load`,
    { BUNDLEWRIGHT_URL: runtime.controlUrl, BUNDLEWRIGHT_TOKEN: runtime.token },
  );
  expect(await runtime.list()).toMatchObject([
    { attributes: { bundleName: "shop", nrOfCpus: 2, memory: 2147483648 } },
  ]);
});

test("a folder gives the same bytes again, though its output lies in it", async () => {
  const folder = writeTree({ "bundle.conf": MINIMAL_CONF, "web/index.html": "" });
  const make = () => resultOf(["bndl", ".", "-o", "out.zip"], { cwd: folder });
  const first = await make();
  expect(await make()).toEqual(first);
  expect(readFileSync(first.path, "latin1").slice(-64)).toBe(first.digest.slice("sha256:".length));
});

test("a cut-off tar and an unknown media type each get one message, and leave no file", async () => {
  const out = tempFolder();
  const cut = (await tarOf(await currentSave("site:1", {}))).subarray(0, 2048);
  const odd = await tarOf(await layoutOf({}, { layerType: "application/x-odd" }));
  const results = await Promise.all([
    bundlewright(["bndl", "-o", join(out, "site.zip")], { input: cut }),
    bundlewright(["load"], { input: odd }),
  ]);
  expect(results).toMatchObject([
    {
      status: 1,
      stdout: "",
      stderr: expect.stringMatching(/^standard input: .* cut off .*\n {2}fix: .*\n$/),
    },
    { status: 1, stdout: "", stderr: expect.stringMatching(/^standard input: .*x-odd.*\n {2}fix: .*\n$/) },
  ]);
  expect(filesIn(out)).toEqual([]);
});

test("a missing engine is named when the bundle is loaded", async () => {
  const programs = tempFolder();
  const runtime = await serve({ env: { PATH: programs } });
  const refusalOf = async (config) => {
    const { path } = await build(project({ Dockerfile: "" }), { config });
    return (await runtime.client.load(path).catch((thrown) => thrown)).message;
  };
  for (const config of [{ fileSystemType: "docker" }, { startCommand: ["docker", "run", "site"] }])
    expect(await refusalOf(config)).toContain("needs docker or podman, and neither is on the runtime's PATH");
  expect(await refusalOf({ fileSystemType: "oci-image" })).toContain('the component "shop" runs with runc');

  chmodSync(join(writeTree({ docker: "#!/bin/sh\nexit 1\n" }, programs), "docker"), 0o755);
  expect(await refusalOf({ fileSystemType: "docker" })).toContain(`no daemon answers ${programs}/docker`);
  expect(await runtime.list()).toEqual([]);
});
