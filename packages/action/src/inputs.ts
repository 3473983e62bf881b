import { getInput, setSecret } from "@actions/core";
import { failure, quote } from "@bundlewright/core";
import { MAX_SCALE } from "@bundlewright/protocol";

export interface Settings {
  readonly project: string;
  readonly name?: string;
  readonly bundle?: string;
  readonly repository?: string;
  readonly controlUrl?: string;
  readonly controlToken?: string;
  readonly environment?: string;
  readonly scale?: number;
  readonly timeoutSeconds?: number;
}

/** The runner hands over an input that was not given, or whose secret is unset, as empty text. */
const text = (name: string) => getInput(name) || undefined;

const invalid = (cause: string, fix: string) => failure({ code: "input-invalid", cause, fix });

function wholeNumber(name: string, minimum: number, maximum: number): number | undefined {
  const given = text(name);
  if (given === undefined) return undefined;
  if (/^\d+$/.test(given) && Number(given) >= minimum && Number(given) <= maximum) return Number(given);
  throw invalid(
    `the input "${name}" is ${quote(given)}`,
    `Give a whole number from ${minimum} to ${maximum}.`,
  );
}

export function readSettings(): Settings {
  const controlToken = text("control-token");
  if (controlToken) setSecret(controlToken);
  const controlUrl = text("control-url");
  if (controlUrl && !controlToken) {
    throw invalid(
      'the input "control-token" is empty',
      "Set it to the runtime's token, and check that its secret exists.",
    );
  }
  return {
    project: text("project") ?? ".",
    name: text("name"),
    bundle: text("bundle"),
    repository: text("repository"),
    controlUrl,
    controlToken,
    environment: text("environment"),
    scale: wholeNumber("scale", 0, MAX_SCALE),
    timeoutSeconds: wholeNumber("timeout", 1, 86_400),
  };
}
