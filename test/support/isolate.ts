// Runs before each test file, so that no test meets the user's cache, runtime or settings.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

for (const name of Object.keys(process.env)) {
  if (
    /^(BUNDLEWRIGHT_|CONDUCTR_|BUNDLE_|npm_(package|lifecycle|config_local_prefix)|(PORT|HOST|NODE_ENV|NODE_PATH)$)/.test(
      name,
    )
  ) {
    delete process.env[name];
  }
}
// Logins, proxies and the commit of a CI job would change what the repository tests see.
for (const name of Object.keys(process.env)) {
  if (/^(AWS_|GITHUB_|GH_|CI_COMMIT_SHA$|FORCE_COLOR$)/.test(name)) delete process.env[name];
}
process.env.NO_PROXY = process.env.no_proxy = "127.0.0.1,localhost,[::1]";
const home = mkdtempSync(join(tmpdir(), "bundlewright-test-home-"));
process.env.BUNDLEWRIGHT_CACHE_DIR = join(home, "cache");
process.env.XDG_STATE_HOME = join(home, "state");
process.env.DOCKER_CONFIG = join(home, "docker");
process.env.AWS_CONFIG_FILE = join(home, "aws-config");
process.env.AWS_SHARED_CREDENTIALS_FILE = join(home, "aws-credentials");
afterAll(() => rmSync(home, { recursive: true, force: true }));
