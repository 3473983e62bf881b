import { readdirSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { tempFolder } from "./support/folders.ts";
import { seeded } from "./support/gateway.ts";
import { until } from "./support/programs.ts";
import { app, bundleOf, isAlive, serve } from "./support/runtime.ts";

const KILLS = process.env.FULL_TRIALS ? 50 : 6;

/** Each process of it leaves its id in a folder, and every other release is slow to end. */
const witnessed = (
  folder,
  word,
) => `require("node:fs").writeFileSync(${JSON.stringify(folder)} + "/" + process.pid, "");
  if (${word} % 2) process.on("SIGTERM", () => setTimeout(() => process.exit(), 300));
  ${app(`response.end("${word}")`)}`;

function upload({ path }) {
  const form = new FormData();
  form.append("bundle", new Blob([readFileSync(path)]), basename(path));
  return form;
}

test(`after each of ${KILLS} kills, all that was acknowledged is there, and no stray process`, async ({
  annotate,
}) => {
  const random = seeded(7);
  const pids = tempFolder();
  const release = (word, config) => bundleOf(witnessed(pids, word), config);
  let runtime = await serve();
  const { dataDir } = runtime;
  const first = await runtime.client.deploy((await release(0)).path, { scale: 2 });
  let serving = { id: first.bundleId, scale: 2, word: 0 };
  const loaded = [];
  const outcomes = {};

  // Each gives the request, how long it takes at most, and what may be found after the kill.
  const kinds = {
    async load(word) {
      const bundle = await release(word, { name: `idle-${word}` });
      const settle = (isAcknowledged) => isAcknowledged && loaded.push(bundle.digest.slice(0, 32));
      return { request: ["POST", "bundles", upload(bundle)], spanMs: 80, settle };
    },
    scale() {
      const scale = (serving.scale % 3) + 1;
      function settle(isAcknowledged, running) {
        if (isAcknowledged || running.bundleScale.scale === scale) serving = { ...serving, scale };
      }
      return { request: ["PUT", `bundles/${serving.id}?scale=${scale}`], spanMs: 60, settle };
    },
    async deploy(word) {
      const bundle = await release(word);
      async function settle(isAcknowledged) {
        const last = (await runtime.client.history("shop")).at(-1);
        if (isAcknowledged) expect(last.id).toBe(isAcknowledged.value);
        expect(["succeeded", "failed"]).toContain(last.state);
        const isOut = last.state === "succeeded" && last.bundleDigest === bundle.digest;
        if (isOut) serving = { ...serving, id: last.bundleId, word };
        return isOut ? "finished" : "undone";
      }
      return { request: ["POST", "deployments?bundleName=shop", upload(bundle)], spanMs: 900, settle };
    },
  };

  for (let count = 1; count <= KILLS; count++) {
    const kind = ["deploy", "scale", "deploy", "load"][count % 4];
    const { request, spanMs, settle } = await kinds[kind](count);
    const reply = runtime
      .api(...request)
      .then((one) => one.json())
      .catch(() => undefined);
    // This picks the moment of the kill. Nothing is waited for.
    await sleep(random() * spanMs);
    runtime.running.child.kill("SIGKILL");
    await runtime.running.closed;
    const acknowledgement = await reply;

    runtime = await serve({ dataDir });
    const list = await runtime.list();
    const running = list.filter(({ bundleScale }) => bundleScale?.scale);
    expect(running).toHaveLength(1);
    const ending = await settle(acknowledgement, running[0]);
    const outcome = `${kind} ${acknowledgement ? "acknowledged" : "cut off"}${kind === "deploy" ? `, ${ending}` : ""}`;
    outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
    expect(running[0]).toMatchObject({ bundleId: serving.id, bundleScale: { scale: serving.scale } });
    expect(list.map(({ bundleId }) => bundleId)).toEqual(expect.arrayContaining(loaded));

    const executions = await until(async () => {
      const all = (await runtime.list()).flatMap(({ bundleExecutions }) => bundleExecutions);
      expect(all.map(({ isStarted }) => isStarted)).toEqual(Array(serving.scale).fill(true));
      return all;
    });
    expect(readdirSync(pids).map(Number).filter(isAlive).sort()).toEqual(
      executions.map(({ pid }) => pid).sort(),
    );
    expect((await runtime.get()).text).toBe(String(serving.word));
  }
  await annotate(JSON.stringify(outcomes));
});
