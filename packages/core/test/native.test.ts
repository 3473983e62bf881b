import { expect, test } from "vitest";
import { elfFor, machO, portableExecutable, universal } from "../../../test/support/binaries.ts";
import { problemsOf, shippedPaths, thrownBy, warningsOf } from "../../../test/support/bundles.ts";
import { installed, project } from "../../../test/support/folders.ts";
import { plan } from "../src/index.ts";
import { platformsOf } from "../src/native/binary.ts";
import { formatPlatform, parsePlatform } from "../src/native/platform.ts";

const on = (platform) => ({ config: { platform } });
const LINUX = on("linux-x64");
const withAddon = (files, key = "dependencies") =>
  project(installed("node_modules/fast", "1.0.0", {}, files), { [key]: { fast: "1" } });
const recorded = (folder, options = LINUX) =>
  plan({ project: folder, ...options })[0].descriptor.annotations.bundlewright.platform;
const binariesIn = (folder, options) =>
  shippedPaths(folder, options).filter((path) => /\.(node|dll)$/.test(path));

test.each([
  ["linux/amd64", "linux-x64-glibc"],
  ["linux-aarch64-musl-node22", "linux-arm64-musl for Node 22 (ABI 127)"],
  ["darwin-arm64", "darwin-arm64"],
])("the platform %s is %s", (text, formatted) => {
  expect(formatPlatform(parsePlatform(text))).toBe(formatted);
});

test.each(["linux", "linux-x65", "darwin-arm64-musl", "linux-x64-node7"])("%s is no platform", (text) => {
  expect(problemsOf(project(), on(text))).toEqual([expect.stringContaining("is not a platform")]);
});

test("a header that is cut off or damaged is no crash, and other files are no binaries", () => {
  for (const whole of [elfFor(), machO(), universal(), portableExecutable()]) {
    for (let at = 0; at < whole.length; at++) {
      for (const bytes of [whole.subarray(0, at), Buffer.from(whole).fill(0xff, at, at + 1)])
        expect(platformsOf(bytes)).toBeInstanceOf(Array);
    }
  }
  for (const text of ["", "MZ is text", "\xca\xfe\xba\xbe\0\0\0\x41"])
    expect(platformsOf(Buffer.from(text, "latin1"))).toEqual([]);
});

test.each([
  ["darwin-arm64", machO()],
  ["darwin-x64, darwin-arm64", universal()],
  ["win32-x64", portableExecutable()],
  ["linux-x64-musl", elfFor({ libc: "libc.musl-x86_64.so.1" })],
  ["linux-arm64-glibc", elfFor({ cpu: "arm64" })],
  ["linux-arm64-musl", elfFor({ cpu: "arm64", libc: "libc.so\0GLIBC_2.0" })],
])("an addon for %s alone is refused, with the package, both platforms and the command", (found, binary) => {
  expect(thrownBy(() => plan({ project: withAddon({ "build/fast.node": binary }), ...LINUX }))).toMatchObject(
    [
      {
        cause: `"fast" has a native addon for ${found}, but the target is linux-x64-glibc`,
        fix: expect.stringContaining(
          "npm_config_platform=linux npm_config_arch=x64 npm_config_libc=glibc npm rebuild fast",
        ),
      },
    ],
  );
});

test("binaries for other platforms are left out where one fits, and the bundle records what it needs", () => {
  const folder = withAddon({
    "linux.node": elfFor(),
    "musl.node": elfFor({ libc: "libc.so" }),
    "mac.node": universal(),
    "win.node": portableExecutable(),
    "win.dll": portableExecutable(),
  });
  expect([binariesIn(folder, LINUX), recorded(folder)]).toEqual([
    ["node_modules/fast/linux.node"],
    { os: "linux", cpu: "x64", libc: "glibc" },
  ]);
  expect(binariesIn(folder, on("darwin-x64"))).toEqual(["node_modules/fast/mac.node"]);
  expect(recorded(project(), {})).toBeUndefined();
});

test.each([
  ["its symbol", { "fast.node": elfFor({ abi: 115 }) }],
  [
    "node-gyp's settings",
    {
      "build/Release/fast.node": Buffer.concat([
        elfFor().subarray(0, 75),
        Buffer.from("node_module_register"),
      ]),
      "build/config.gypi": '"node_module_version": 115,',
    },
  ],
])("an addon that is tied to an ABI by %s is recorded as such, and checked", (_, files) => {
  const folder = withAddon(files);
  expect(recorded(folder, on("linux-x64-node20"))).toMatchObject({ abi: 115 });
  expect(problemsOf(folder, on("linux-x64-node22"))).toEqual([
    expect.stringMatching(/for Node 20 \(ABI 115\), but the target is .* for Node 22/),
  ]);
});

test("with no version of Node in the target, this machine's counts", () => {
  const abi = Number(process.versions.modules);
  expect(recorded(withAddon({ "a.node": elfFor({ abi }), "b.node": elfFor({ abi: 93 }) }))).toMatchObject({
    abi,
  });
  expect(problemsOf(withAddon({ "a.node": elfFor({ abi: 93 }) }), LINUX)).toEqual([
    expect.stringContaining("for ABI 93"),
  ]);
});

test("an optional package with the wrong addon gets a warning, and one for another system stays out", () => {
  expect(warningsOf(withAddon({ "a.node": machO() }, "optionalDependencies"), LINUX)).toEqual([
    expect.stringContaining("[addon-platform]"),
  ]);
  const watcher = project(
    installed("node_modules/watch", "1.0.0", { os: ["darwin"] }, { "a.node": machO() }),
    { optionalDependencies: { watch: "1" } },
  );
  expect([shippedPaths(watcher, LINUX), warningsOf(watcher, LINUX)]).toEqual([
    ["package.json", "server.js"],
    [],
  ]);
});

const MEMBERS = {
  "@fast/darwin-arm64": [{ os: ["darwin"], cpu: ["arm64"] }, machO()],
  "@fast/linux-x64-gnu": [{ os: ["linux"], cpu: ["x64"] }, elfFor()],
  // Linked statically, and with no `libc` in its package.json: only the name tells.
  "@fast/linux-x64-musl": [{ os: ["linux"], cpu: ["x64"] }, elfFor({ libc: "" })],
};

function family(present, tree = {}) {
  const optionalDependencies = Object.fromEntries(Object.keys(MEMBERS).map((name) => [name, "1"]));
  const members = present.map((name) =>
    installed(`node_modules/${name}`, "1.0.0", MEMBERS[name][0], { "a.node": MEMBERS[name][1] }),
  );
  return project(
    Object.assign({ ...tree }, installed("node_modules/fast", "1.0.0", { optionalDependencies }), ...members),
    { dependencies: { fast: "1" } },
  );
}

test("of a family of packages, only the target's member ships", () => {
  expect(binariesIn(family(Object.keys(MEMBERS)), LINUX)).toEqual([
    "node_modules/@fast/linux-x64-gnu/a.node",
  ]);
  expect(problemsOf(family([]), LINUX)).toEqual([
    expect.stringContaining("but none of its binaries is installed"),
  ]);
});

test.each([
  [{}, "npm install --include=optional --os=linux --cpu=x64 --libc=glibc"],
  [{ "pnpm-lock.yaml": "" }, "pnpm install"],
  [{ "bun.lock": "" }, "bun install"],
  [{ "yarn.lock": "" }, "--ignore-platform"],
  [{ "yarn.lock": "__metadata:\n" }, "supportedArchitectures"],
])("an install made on a Mac, beside %j, is told to use %s", (tree, command) => {
  expect(thrownBy(() => plan({ project: family(["@fast/darwin-arm64"], tree), ...LINUX }))).toMatchObject([
    {
      cause:
        'fast@1.0.0 needs "@fast/linux-x64-gnu" on linux-x64-glibc, but only "@fast/darwin-arm64" is installed',
      fix: expect.stringContaining(command),
    },
  ]);
});
