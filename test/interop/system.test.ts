import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { filesIn, project, tempFolder } from "../support/folders.ts";
import { listen } from "../support/gateway.ts";
import { cli, resultOf, run, succeed } from "../support/programs.ts";
import { release } from "../support/repositories.ts";
import { noise } from "../support/samples.ts";

/** Runs `dist` with a file system of 1 MB at `small`, and lists what is left there. */
function withSmallDisk(small, flags, options) {
  const script =
    'mount -t tmpfs -o size=1m tmpfs "$0" || exit 9; "$@" >&2; status=$?; find "$0" -type f; exit $status';
  return run(
    [
      "unshare",
      "--map-root-user",
      "--mount",
      "sh",
      "-c",
      script,
      small,
      process.execPath,
      cli,
      "dist",
      ...flags,
    ],
    options,
  );
}

test("a full disk ends with one message and no file", async () => {
  const small = tempFolder();
  const { status, stdout, stderr } = await withSmallDisk(small, ["--out", small], {
    cwd: project({ "a.bin": noise(5_000_000) }),
  });
  expect([status, stdout]).toEqual([1, ""]);
  expect(stderr).toMatch(
    /^\S+: cannot write it: the disk is full \(ENOSPC\) \[write-failed\]\n {2}fix: .*\n$/,
  );
});

test("a full disk under the cache does not stop the build", async () => {
  const small = tempFolder();
  const options = { cwd: project({ "a.bin": noise(5_000_000) }), env: { BUNDLEWRIGHT_CACHE_DIR: small } };
  expect(await withSmallDisk(small, [], options)).toMatchObject({ status: 0, stdout: "" });
});

test("a cache that is read-only still serves builds and offline fetches", async () => {
  const { file, digest } = await release("1.0.0");
  const url = `${await listen((_request, response) => response.end(readFileSync(file)))}/a-${digest}.zip`;
  const [cache, out] = [tempFolder(), tempFolder()];
  const options = { cwd: project({ "a.bin": noise(50_000) }), env: { BUNDLEWRIGHT_CACHE_DIR: cache } };
  const [built] = (await resultOf(["dist"], options)).bundles;
  await resultOf(["inspect", url], options);

  const script = 'mount --bind -o ro "$0" "$0" && ! touch "$0/a" 2>/dev/null && exec "$@"';
  const readOnly = (...args) =>
    succeed(
      ["unshare", "--map-root-user", "--mount", "sh", "-c", script, cache, process.execPath, cli, ...args],
      options,
    );
  expect(JSON.parse(await readOnly("dist", "--json")).bundles).toMatchObject([
    { digest: built.digest, compressed: 0 },
  ]);
  await readOnly("fetch", url, "--offline", "--out", out);
  expect(filesIn(out)).toEqual([`a-${digest}.zip`]);
});

test("on a terminal, progress is drawn and then cleared", async () => {
  const env = { TERM: "xterm", NODE: process.execPath, CLI: cli };
  const screen = await succeed(
    ["script", "--quiet", "--return", "--command", '"$NODE" "$CLI" dist', "/dev/null"],
    { cwd: project({ "a.bin": noise(9_000_000) }), env },
  );
  const frames = screen.split("\r\x1b[K");
  expect(frames[1]).toMatch(/^Packing shop \[#+-+\] [\d.]+ MB of 9\.0 MB$/);
  expect(frames.at(-1)).toMatch(/^target\/bundle\/shop-.*\r\n9\.0 MB, 5 files, /);
});
