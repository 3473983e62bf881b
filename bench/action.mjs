// The Action with nothing to upload, beside `dist`.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { installService, medians, run, workFolder } from "./measure.mjs";
import { report } from "./report.mjs";
import { serve } from "./serve.mjs";

const work = workFolder();
const project = join(work, "project");
installService(project);
const runtime = await serve(join(work, "runtime"));
const [GITHUB_OUTPUT, GITHUB_STEP_SUMMARY] = [join(work, "output"), join(work, "summary")];
writeFileSync(GITHUB_OUTPUT, "");
const env = {
  ...runtime.env,
  GITHUB_OUTPUT,
  GITHUB_STEP_SUMMARY,
  INPUT_REPOSITORY: join(work, "repository"),
  "INPUT_CONTROL-URL": runtime.env.BUNDLEWRIGHT_URL,
  "INPUT_CONTROL-TOKEN": runtime.env.BUNDLEWRIGHT_TOKEN,
};
const step = () =>
  run([process.execPath, join(import.meta.dirname, "../packages/action/dist/main.js")], {
    cwd: project,
    env,
  });
step();

const got = await medians({
  dist: () => runtime.command(["dist"], project).seconds,
  "the step": () => step().seconds,
});
await runtime.stop();

report("A bundle that is published and running already", got, [
  { what: "Added by the step, seconds", value: got["the step"] - got.dist, atMost: 1 },
]);
