// Runs in a process of its own: reads each input that its arguments name, and prints what came of it.
import { mkdtempSync, readFileSync } from "node:fs";
import { BundlewrightError, openBundle, plan, planBndl, readConfFlags, readHocon } from "@bundlewright/core";

const READERS = {
  project: (project) => plan({ project }),
  hocon: (file) => readHocon(readFileSync(file, "utf8")),
  zip: openBundle,
  bndl: (path) => planBndl({ path }, { edits: readConfFlags([]) }, mkdtempSync(`${path}-`)),
};

for (const [reader, path] of process.argv.slice(2).map((argument) => JSON.parse(argument))) {
  try {
    await READERS[reader](path);
    console.log(JSON.stringify("accepted"));
  } catch (thrown) {
    if (!(thrown instanceof BundlewrightError)) throw thrown;
    console.log(JSON.stringify(`${thrown.problems.length}: ${thrown.problems[0].cause.slice(0, 200)}`));
  }
}
