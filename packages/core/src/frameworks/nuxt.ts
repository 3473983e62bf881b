import { join } from "node:path";
import { isFile } from "../files/paths.ts";
import type { Framework } from "./framework.ts";

const main = ".output/server/index.mjs";

export const nuxt: Framework = {
  name: "Nuxt",
  package: "nuxt",
  howToBuild: 'Run "nuxt build" first, with its default preset for Node.',
  findBuild: (folder) =>
    isFile(join(folder, main)) ? { main, folders: [{ from: ".output" }], isSelfContained: true } : undefined,
};
