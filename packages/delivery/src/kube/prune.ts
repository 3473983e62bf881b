import type { Kubectl } from "./kubectl.ts";
import { type KubeObject, ownerLabels } from "./objects.ts";

const KINDS = "configmaps,secrets,services,ingresses.networking.k8s.io,jobs.batch,replicasets.apps";
const ROUTES = "httproutes.gateway.networking.k8s.io";

/**
 * Removes what earlier deploys of this name made and this one does not want. It spares claims, and what a
 * revision in the history refers to, so that `kubectl rollout undo` works.
 */
export async function prune(kubectl: Kubectl, name: string, wanted: readonly KubeObject[]): Promise<void> {
  const labels = ownerLabels(name);
  const [common, routes] = await Promise.all([
    kubectl.list(KINDS, labels),
    // Most clusters lack the Gateway API.
    kubectl.list(ROUTES, labels).catch(() => []),
  ]);
  const history = JSON.stringify(common.filter(({ kind }) => kind === "ReplicaSet").map(({ spec }) => spec));
  const stale = [...common, ...routes].filter(({ kind, metadata }) => {
    if (kind === "ReplicaSet") return false;
    if (["ConfigMap", "Secret"].includes(kind) && history.includes(JSON.stringify(metadata.name)))
      return false;
    return !wanted.some((one) => one.kind === kind && one.metadata.name === metadata.name);
  });
  await kubectl.remove(stale);
}
