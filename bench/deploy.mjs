// A one-line change on its way to the first new answer: ours, and the script that people write for PM2.
import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { answers, cli, freePort, installService, medians, npm, workFolder } from "./measure.mjs";
import { report } from "./report.mjs";
import { installPm2, serve } from "./serve.mjs";

const work = workFolder();
const project = join(work, "project");
installService(project);
// So that the script does not pack more than we do.
npm(["prune", "--omit=dev"], project);
const source = readFileSync(join(project, "server.js"), "utf8");

const runtime = await serve(join(work, "runtime"));
const [{ sentBytes: wholeBytes }] = JSON.parse(
  runtime.command(["deploy", "--json"], project).stdout,
).rollouts;

const host = join(work, "host");
mkdirSync(host);
cpSync(project, join(host, "0"), { recursive: true, verbatimSymlinks: true });
symlinkSync("0", join(host, "current"));
const pm2 = installPm2(join(work, "pm2"));
const port = await freePort();
pm2.command(["start", join(host, "current/server.js"), "--name", "service", "--instances", "1"], {
  PORT: `${port}`,
});
await answers(`http://127.0.0.1:${port}`);

const SCRIPT = `tar czf ../release.tgz --exclude=./target . && cp ../release.tgz ../host && cd ../host && mkdir $1 &&
  tar xzf release.tgz -C $1 && ln -sfn $1 current && shift && "$@" reload service`;

let changes = 0;
let sentBytes = 0;

/**
 * Changes the answer, and gives the seconds until a client sees that.
 * @param {string} url
 * @param {() => Promise<unknown>} deploy
 */
async function untilNewAnswer(url, deploy) {
  const word = `change-${++changes}`;
  writeFileSync(join(project, "server.js"), source.replace("{ loaded }", `{ loaded, word: "${word}" }`));
  const start = performance.now();
  const seen = answers(url, (text) => text.includes(`"${word}"`)).then(() => performance.now());
  const [end] = await Promise.all([seen, deploy()]);
  // The runtime prepares for the next release after a deploy, and the other case must not pay for that.
  await sleep(3000);
  return (end - start) / 1000;
}

const execute = promisify(execFile);
const got = await medians({
  deploy: () =>
    untilNewAnswer(runtime.proxyUrl, async () => {
      const { stdout } = await execute(process.execPath, [cli, "deploy", "--json"], {
        cwd: project,
        env: runtime.env,
      });
      sentBytes = Math.max(sentBytes, JSON.parse(stdout).rollouts[0].sentBytes);
    }),
  "tar czf, copy, unpack, pm2 reload": () =>
    untilNewAnswer(`http://127.0.0.1:${port}`, () =>
      execute("sh", ["-c", SCRIPT, "sh", `${changes}`, ...pm2.program], { cwd: project, env: pm2.env }),
    ),
});
await runtime.stop();

report("From a one-line change to the first new answer", { ...got, "deploy, kB sent": sentBytes / 1000 }, [
  { what: "Sent, percent of the bundle", value: (100 * sentBytes) / wholeBytes, atMost: 5 },
  {
    what: "deploy, times as fast as the script",
    value: got["tar czf, copy, unpack, pm2 reload"] / got.deploy,
    atLeast: 2,
  },
]);
