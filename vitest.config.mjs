import { defineConfig } from "vitest/config";

const project = (name, include, testTimeout, env = {}) => ({
  test: {
    name,
    include,
    env,
    testTimeout,
    hookTimeout: testTimeout,
    setupFiles: ["test/support/isolate.ts"],
  },
});

export default defineConfig({
  test: {
    // Tests wait much of the time, so two cores can feed more than two.
    maxWorkers: 4,
    reporters: ["default", "./test/support/count-reporter.mjs"],
    projects: [
      // These also run on macOS and Windows.
      project("build", ["packages/{core,plugins,cli}/test/**/*.test.ts"], 120_000),
      project(
        "run",
        [
          "packages/{protocol,delivery,runtime,service,action}/test/**/*.test.ts",
          "test/{,compatibility/}*.test.ts",
        ],
        240_000,
      ),
      project("interop", ["test/interop/*.test.ts"], 400_000),
      project("trials", ["test/*-trials.test.ts"], 900_000, { FULL_TRIALS: "1" }),
    ],
  },
});
