import { getInput, setSecret } from "@actions/core";
import { failure, quote, warning } from "@bundlewright/core";
import type { KubeDeployOptions } from "@bundlewright/delivery";
import { MAX_SCALE } from "@bundlewright/protocol";
import { annotate } from "./log.ts";

const MODES = ["deploy", "load", "rollback", "report", "kube"] as const;
const KUBE_INPUTS = ["image", "base-image", "namespace", "kube-context", "gateway", "ingress-class"];
const TOKEN_VARIABLES = ["GITHUB_TOKEN", "GH_TOKEN", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"];
const EMPTY_FIX =
  "Set it. If it comes from a secret or a variable, check that this job has one of that name.";

export interface Settings {
  readonly mode: (typeof MODES)[number];
  readonly project: string;
  readonly name?: string;
  readonly bundle?: string;
  readonly verify: boolean;
  readonly repository?: string;
  readonly githubToken?: string;
  readonly control?: { readonly url: string; readonly token?: string; readonly fingerprint?: string };
  readonly environment?: string;
  readonly scale?: number;
  readonly timeoutSeconds?: number;
  readonly kube?: KubeDeployOptions;
}

/** The runner hands over an input that was not given, or whose secret is unset, as empty text. */
const text = (name: string) => getInput(name) || undefined;

export const invalidInput = (cause: string, fix: string) => failure({ code: "input-invalid", cause, fix });

export function mask(secret: string | undefined): void {
  // The runner also masks each line by itself, and the value without the spaces around it.
  if (secret?.trim()) setSecret(secret);
}

function needed(name: string, by: string): string {
  const given = text(name);
  if (given !== undefined) return given;
  throw invalidInput(`the input "${name}" is empty, and ${by} needs it`, EMPTY_FIX);
}

function oneOf<T extends string>(name: string, choices: readonly T[]): T | undefined {
  const given = text(name);
  const choice = choices.find((one) => one === given?.toLowerCase());
  if (given === undefined || choice) return choice;
  throw invalidInput(`the input "${name}" is ${quote(given)}`, `Give one of ${choices.join(", ")}.`);
}

function wholeNumber(name: string, least: number, most: number): number | undefined {
  const given = text(name);
  if (given === undefined) return undefined;
  if (/^\d+$/.test(given) && Number(given) >= least && Number(given) <= most) return Number(given);
  throw invalidInput(
    `the input "${name}" is ${quote(given)}`,
    `Give a whole number from ${least} to ${most}.`,
  );
}

/** An input that is passed over would let someone believe that it took effect. */
function refuseStrays(mode: Settings["mode"]): void {
  const strays = [
    ...(mode === "kube" ? ["control-url"] : KUBE_INPUTS),
    ...(mode === "rollback" ? ["bundle"] : []),
  ];
  const stray = strays.find(text);
  if (stray)
    throw invalidInput(
      `the input "${stray}" has no meaning in the mode "${mode}"`,
      'Remove it, or change "mode".',
    );
}

function readControl(mode: Settings["mode"]): Settings["control"] {
  const isNeeded = mode === "load" || mode === "rollback";
  const url = isNeeded ? needed("control-url", `the mode "${mode}"`) : text("control-url");
  if (url === undefined) {
    const hint = ["control-token", "environment"].find(text);
    const cause = `"${hint}" is given but "control-url" is empty, so nothing is deployed`;
    if (mode === "deploy" && hint) annotate(warning({ code: "input-invalid", cause, fix: EMPTY_FIX }));
    return undefined;
  }
  // A pull request from a fork gets no secrets.
  const token = mode === "report" ? text("control-token") : needed("control-token", '"control-url"');
  return { url, token, fingerprint: text("control-fingerprint") };
}

const readKube = (): KubeDeployOptions => ({
  image: needed("image", 'the mode "kube"'),
  base: text("base-image"),
  namespace: text("namespace"),
  context: text("kube-context"),
  gateway: text("gateway"),
  ingressClass: text("ingress-class"),
});

export function readSettings(): Settings {
  const githubToken = text("github-token");
  const tokens = [text("control-token"), githubToken, ...TOKEN_VARIABLES.map((name) => process.env[name])];
  for (const token of new Set(tokens)) mask(token);
  const mode = oneOf("mode", MODES) ?? "deploy";
  refuseStrays(mode);
  return {
    mode,
    project: text("project") ?? ".",
    name: text("name"),
    bundle: text("bundle"),
    verify: (oneOf("verify", ["true", "false"]) ?? String(mode === "report")) === "true",
    repository: text("repository"),
    githubToken,
    control: readControl(mode),
    environment: text("environment"),
    scale: wholeNumber("scale", 0, MAX_SCALE),
    timeoutSeconds: wholeNumber("timeout", 1, 86_400),
    kube: mode === "kube" ? readKube() : undefined,
  };
}
