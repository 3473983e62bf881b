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
const home = mkdtempSync(join(tmpdir(), "bundlewright-test-home-"));
process.env.BUNDLEWRIGHT_CACHE_DIR = join(home, "cache");
process.env.XDG_STATE_HOME = join(home, "state");
afterAll(() => rmSync(home, { recursive: true, force: true }));
