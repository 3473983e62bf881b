import { join } from "node:path";
import { isFile } from "../files/paths.ts";
import { readManifest } from "../project/manifest.ts";
import { startScriptOf } from "../project/npm-start.ts";
import type { Framework } from "./framework.ts";

export const nest: Framework = {
  name: "NestJS",
  package: "@nestjs/core",
  howToBuild: 'Run "nest build" first.',
  findBuild(folder) {
    const script = startScriptOf(readManifest(folder), "start:prod");
    // One TypeScript file outside `src` moves the whole output down a level.
    const main = [script?.file ?? [], "dist/main", "dist/src/main"]
      .flat()
      .flatMap((path) => [path, `${path}.js`])
      .find((path) => isFile(join(folder, path)));
    return main === undefined ? undefined : { main };
  },
};
