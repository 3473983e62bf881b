import { randomBytes } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { mapValues } from "@bundlewright/core";
import { keepSecret } from "../http/refusal.ts";
import type { Kubectl } from "./kubectl.ts";
import { type KubeObject, ownerLabels, suffixed } from "./objects.ts";
import type { Workload } from "./workload.ts";

/**
 * New values get a new Secret, so the pods restart and an undo finds the old one. Its name is random:
 * a hash of the values would let whoever sees a pod guess at them.
 */
export async function secretOf(
  kubectl: Kubectl,
  { name, secrets, object }: Workload,
): Promise<KubeObject | undefined> {
  if (Object.keys(secrets).length === 0) return undefined;
  const data = mapValues(secrets, (value) => keepSecret(Buffer.from(keepSecret(value)).toString("base64")));
  const same = (await kubectl.list("secrets", ownerLabels(name))).find((one) =>
    isDeepStrictEqual(one.data, data),
  );
  const secretName = same?.metadata.name ?? suffixed(name, `secrets-${randomBytes(5).toString("hex")}`);
  return object("v1", "Secret", secretName, { type: "Opaque", immutable: true, data });
}
