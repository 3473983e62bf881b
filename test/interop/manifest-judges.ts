import { expect } from "vitest";
import { succeed } from "../support/programs.ts";
import { kubernetesValidate, npmTools } from "./tools.ts";

const JUDGE_ROUTES = `import { HTTPRoute } from "@kubernetes-models/gateway-api/gateway.networking.k8s.io/v1/HTTPRoute";
  import { json } from "node:stream/consumers";
  for (const route of await json(process.stdin)) new HTTPRoute(route).validate();`;

/** Gives the kinds that passed. It only warns of a kind that it has no schema for. */
export async function validated(input) {
  const said = await succeed([kubernetesValidate, "--strict", "-"], { input });
  expect(said).not.toContain("ERROR");
  return [...said.matchAll(/^INFO .* resource (\w+)\//gm)].map(([, kind]) => kind);
}

export const validateRoutes = (routes) =>
  succeed([process.execPath, "--input-type=module", "-e", JUDGE_ROUTES], {
    cwd: npmTools,
    input: JSON.stringify(routes),
  });
