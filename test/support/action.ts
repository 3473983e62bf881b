import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { load } from "js-yaml";
import { expect } from "vitest";
import { project, root, tempFolder, writeTree } from "./folders.ts";
import { start } from "./programs.ts";
import { app } from "./runtime.ts";

export const action = load(readFileSync(join(root, "action.yml"), "utf8"));

/** What the Action needs of a checkout, with nothing installed. */
export function actionCheckout() {
  const checkout = tempFolder();
  for (const path of ["action.yml", "package.json", "packages/action/package.json", "packages/action/dist"])
    cpSync(join(root, path), join(checkout, path), { recursive: true });
  return checkout;
}

/** Starts the Action as GitHub's runner does. */
export function startStep(workspace, inputs, env = {}, node = process.execPath) {
  expect(Object.keys(action.inputs)).toEqual(expect.arrayContaining(Object.keys(inputs)));
  const given = Object.entries(action.inputs).map(([name, input]) => [
    `INPUT_${name.toUpperCase()}`,
    inputs[name] ?? input.default?.replace(/^\$\{\{.*/, "") ?? "",
  ]);
  const folder = writeTree({ output: "", summary: "" });
  const files = { GITHUB_OUTPUT: join(folder, "output"), GITHUB_STEP_SUMMARY: join(folder, "summary") };
  const running = start([node, join(actionCheckout(), action.runs.main)], {
    cwd: workspace,
    env: { ...Object.fromEntries(given), ...files, GITHUB_WORKSPACE: workspace, ...env },
  });
  return Object.assign(running, { files });
}

export async function step(...args) {
  const running = startStep(...args);
  await running.closed;
  const { GITHUB_OUTPUT, GITHUB_STEP_SUMMARY } = running.files;
  const outputs = [...readFileSync(GITHUB_OUTPUT, "utf8").matchAll(/^(.*)<<.*\n(.*)$/gm)].map(
    ([, ...pair]) => pair,
  );
  const { status, stdout } = running;
  return {
    status,
    stdout,
    outputs: Object.fromEntries(outputs),
    summary: readFileSync(GITHUB_STEP_SUMMARY, "utf8"),
  };
}

export const saying = (word, tree = {}) =>
  project({ "server.js": app(`response.end("${word}" + (process.env.KEY ?? ""))`), ...tree });

export const reaching = ({ controlUrl, token }) => ({ "control-url": controlUrl, "control-token": token });

export const scalesOf = async (runtime) =>
  (await runtime.list()).map(({ bundleExecutions }) => bundleExecutions.length);
