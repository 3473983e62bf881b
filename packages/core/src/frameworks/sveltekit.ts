import { join } from "node:path";
import { isFile } from "../files/paths.ts";
import type { Framework } from "./framework.ts";

const main = "build/index.js";

export const sveltekit: Framework = {
  name: "SvelteKit",
  package: "@sveltejs/kit",
  howToBuild: 'Use @sveltejs/adapter-node as the adapter, and run "vite build".',
  findBuild: (folder) =>
    isFile(join(folder, main))
      ? // Otherwise it assumes HTTPS, and refuses a form that was posted over HTTP as cross-site.
        { main, folders: [{ from: "build" }], env: { PROTOCOL_HEADER: "x-forwarded-proto" } }
      : undefined,
};
