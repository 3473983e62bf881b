import { join } from "node:path";
import { startRuntime } from "@bundlewright/runtime";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { createClient } from "../../../src/create-client.ts";
import { tempFolder } from "../../../test/support/folders.ts";
import { until } from "../../../test/support/programs.ts";
import { app, ask, bundleOf, isAlive } from "../../../test/support/runtime.ts";

/** Set higher for a longer search. */
const STEPS = Number(process.env.MODEL_STEPS ?? 16);
const VERSIONS = ["a", "b", "c"];
const version = fc.constantFrom(...VERSIONS);
const step = fc.oneof(
  fc.record({ kind: fc.constant("load"), version }),
  { weight: 2, arbitrary: fc.record({ kind: fc.constant("scale"), version, scale: fc.nat(2) }) },
  {
    weight: 3,
    arbitrary: fc.record({ kind: fc.constant("deploy"), version, scale: fc.constantFrom(undefined, 1, 2) }),
  },
  { weight: 2, arbitrary: fc.record({ kind: fc.constant("rollback") }) },
  fc.record({ kind: fc.constant("restart") }),
);

/** `running` and each of `good` are a version with its scale. `byHand` were loaded, and never deployed. */
const EMPTY = { running: undefined, good: [], byHand: [] };

const pushed = (good, one) =>
  one ? [...(good.at(-1)?.version === one.version ? good.slice(0, -1) : good), one].slice(-6) : good;

/** Undefined for a step that must be refused. */
function next(model, { kind, version, scale }) {
  const { running, good, byHand } = model;
  const current = running ?? good.at(-1);
  const rolledOut = (to, earlier) => ({
    running: to,
    good: pushed(earlier, to),
    byHand: byHand.filter((one) => one !== to.version),
  });
  if (kind === "scale") return { ...model, running: scale > 0 ? { version, scale } : undefined };
  if (kind === "deploy")
    return rolledOut({ version, scale: scale ?? current?.scale ?? 1 }, pushed(good, running));
  if (kind !== "rollback") return model;
  const at = good.findLastIndex((one) => one.version !== current.version);
  return at < 0
    ? undefined
    : rolledOut({ ...good[at], scale: running?.scale ?? good[at].scale }, good.slice(0, at));
}

test("random loads, scales, deploys, rollbacks and restarts agree with a model", async () => {
  const bundles = {};
  for (const one of VERSIONS)
    bundles[one] = await bundleOf(app(`response.end("${one}")`), {
      version: one,
      nrOfCpus: 0.01,
      memory: 1,
    });
  const options = {
    dataDir: join(tempFolder(), "data"),
    port: 0,
    proxyPort: 0,
    token: "t".repeat(32),
    probation: 0,
    log() {},
  };
  let runtime = await startRuntime(options);
  onTestFinished(() => runtime.close());
  const client = () => createClient({ url: runtime.controlUrl, token: options.token });
  const actions = {
    load: ({ version }) => client().load(bundles[version].path),
    scale: async (one) => client().run((await actions.load(one)).bundleId, { scale: one.scale }),
    deploy: ({ version, scale }) => client().deploy(bundles[version].path, { scale }),
    rollback: () => client().rollback("shop"),
    async restart() {
      await runtime.close();
      runtime = await startRuntime(options);
    },
  };
  const versionOf = ({ attributes }) => attributes.tags[0];

  let model = EMPTY;
  const done = [];
  const pids = new Set();
  for (const drawn of fc.sample(step, { seed: 2, numRuns: STEPS })) {
    // Two releases never run side by side here, so a scale goes to the one that runs.
    const one =
      drawn.kind === "scale" ? { ...drawn, version: model.running?.version ?? drawn.version } : drawn;
    done.push(JSON.stringify(one));
    const trail = done.join("\n");
    const wasLoaded = (await client().list()).some((info) => versionOf(info) === one.version);
    const expected = next(model, one);
    if (expected) await actions[one.kind](one);
    else
      await expect(actions[one.kind](one), trail).rejects.toThrow(
        /no earlier good release|nothing called "shop"/,
      );
    model = expected ?? model;
    if (one.kind === "load" && !wasLoaded) model = { ...model, byHand: [...model.byHand, one.version] };

    const { running, good, byHand } = model;
    const list = await until(async () => {
      const infos = await client().list();
      const instances = infos.flatMap((info) =>
        info.bundleExecutions.map(({ isStarted }) => isStarted && versionOf(info)),
      );
      expect(instances, trail).toEqual(Array(running?.scale ?? 0).fill(running?.version));
      return infos;
    });
    expect(list.map(versionOf), trail).toEqual(
      expect.arrayContaining([...good.map((kept) => kept.version), ...byHand]),
    );
    expect(await ask(runtime.proxyUrl, "/"), trail).toMatchObject(
      running ? { text: running.version } : { status: 404 },
    );
    for (const { pid } of list.flatMap((info) => info.bundleExecutions)) pids.add(pid);
    await until(() => expect([...pids].filter(isAlive), trail).toHaveLength(running?.scale ?? 0));
  }
  expect(new Set(done.map((one) => JSON.parse(one).kind)).size).toBe(5);
});
