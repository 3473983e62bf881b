import { expect, test } from "vitest";
import { project, tempFolder } from "../support/folders.ts";
import { cli, run, succeed } from "../support/programs.ts";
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
