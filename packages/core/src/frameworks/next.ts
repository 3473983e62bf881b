import { existsSync } from "node:fs";
import { join, posix } from "node:path";
import { ancestors, isFile, pathFrom } from "../files/paths.ts";
import { listFolder } from "../select/list-folder.ts";
import type { Framework } from "./framework.ts";

export const next: Framework = {
  name: "Next.js",
  package: "next",
  howToBuild: 'Set output: "standalone" in next.config.js, and run "next build".',
  findBuild(folder) {
    // `distDir` may have renamed `.next`.
    const outs = [
      ".next",
      ...listFolder(folder, "")
        .filter(({ isFolder }) => isFolder)
        .map(({ name }) => name),
    ];
    // In a workspace, the server lies as deep in the output as the project does in the workspace.
    const depths = [...ancestors(folder)].map((above) => pathFrom(above, folder));
    for (const out of outs) {
      const home = depths
        .map((depth) => posix.join(out, "standalone", depth))
        .find(
          (path) =>
            existsSync(join(folder, path, out, "BUILD_ID")) && isFile(join(folder, path, "server.js")),
        );
      if (home === undefined) continue;
      return {
        main: `${home}/server.js`,
        // Next leaves the last two for a CDN, and serves them itself only from these places.
        folders: [
          { from: `${out}/standalone` },
          { from: `${out}/static`, to: `${home}/${out}/static` },
          { from: "public", to: `${home}/public` },
        ],
        isSelfContained: true,
        home,
        hostVariable: "HOSTNAME",
      };
    }
    return undefined;
  },
};
