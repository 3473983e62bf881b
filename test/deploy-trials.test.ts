import { expect, test } from "vitest";
import { slowApp, steadyLoad } from "./support/load.ts";
import { bundleOf, serve } from "./support/runtime.ts";

const IS_FULL = Boolean(process.env.FULL_TRIALS);
const SCALES = IS_FULL ? [1, 3] : [2];
const ROLLOUTS = IS_FULL ? 20 : 3;
const LATE_MS = IS_FULL ? 8000 : 500;

const startedOf = async (runtime) =>
  (await runtime.list()).flatMap(({ bundleId, bundleExecutions }) =>
    bundleExecutions.map(({ isStarted }) => [bundleId, isStarted]),
  );

async function underLoad(scale) {
  const runtime = await serve();
  const first = await runtime.client.deploy((await bundleOf(slowApp("first"))).path, { scale });
  const load = steadyLoad(runtime.proxyUrl);
  await load.reaches("first");
  return { runtime, load, first };
}

test.for(SCALES)("deploys and rollbacks at scale %i lose no request", async (scale, { annotate }) => {
  const { runtime, load } = await underLoad(scale);
  const words = ["first"];
  for (let count = 1; count <= ROLLOUTS; count++) {
    const isRollback = count % 3 === 0;
    if (isRollback) words.pop();
    else words.push(`release-${count}`);
    const source = `setTimeout(() => { ${slowApp(words.at(-1))} }, ${count === 1 ? LATE_MS : 0});`;
    const { bundleId } = await (isRollback
      ? runtime.client.rollback("shop")
      : runtime.client.deploy((await bundleOf(source, { version: `${count}.0.0` })).path));
    expect(await startedOf(runtime)).toEqual(Array(scale).fill([bundleId, true]));
    await load.reaches(words.at(-1));
  }
  const { answered, failures } = await load.stop();
  expect(failures).toEqual([]);
  await annotate(`${answered} requests during ${ROLLOUTS} rollouts`);
});

test.for(SCALES)(
  "releases that fail at scale %i get no request, and the old one serves",
  async (scale, { annotate }) => {
    const { runtime, load, first } = await underLoad(scale);
    // The instances of this release take a number each, and the one that gets the last gives up.
    const lastFails = `const fs = require("node:fs");
    const takes = (at) => { try { fs.mkdirSync(process.env.BUNDLE_DATA_DIR + "/" + at); return true; } catch { return false; } };
    let at = 1;
    while (!takes(at)) at++;
    if (at === ${scale}) { console.error("no connection left"); process.exit(4); }
    ${slowApp("bad")}`;
    const failing = [
      ['throw new Error("no such table");', {}, /exited with status 1.*no such table/s],
      [lastFails, {}, /exited with status 4.*no connection left/s],
      ['console.log("waiting"); setInterval(() => {}, 1000);', {}, /not ready in 4 s.*\| waiting/s, 4],
      [
        slowApp("bad"),
        { preDeploy: "echo column exists >&2; exit 3" },
        /preDeploy exited with status 3.*column exists/s,
      ],
    ];
    for (const [source, config, message, timeoutSeconds] of failing) {
      const { path } = await bundleOf(source, config);
      await expect(runtime.client.deploy(path, { timeoutSeconds })).rejects.toThrow(message);
      expect(await startedOf(runtime)).toEqual(Array(scale).fill([first.bundleId, true]));
      await load.reaches("first");
    }
    const { answered, failures, words } = await load.stop();
    expect([failures, [...words]]).toEqual([[], ["first"]]);
    await annotate(`${answered} requests during ${failing.length} failed deploys`);
  },
);
