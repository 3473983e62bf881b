import { join } from "node:path";
import { text } from "node:stream/consumers";
import { writeTree } from "../support/folders.ts";
import { answer, listen } from "../support/gateway.ts";
import { withKubectl } from "./tools.ts";

const KINDS = {
  v1: {
    pods: "Pod",
    configmaps: "ConfigMap",
    secrets: "Secret",
    services: "Service",
    persistentvolumeclaims: "PersistentVolumeClaim",
  },
  "apps/v1": { deployments: "Deployment", replicasets: "ReplicaSet" },
  "batch/v1": { jobs: "Job" },
  "networking.k8s.io/v1": { ingresses: "Ingress" },
};
const VERBS = ["get", "list", "watch", "create", "patch", "delete"];
const ROUTE = /^\/apis?\/((?:[\w.]+\/)?v1)(?:\/namespaces\/([^/]+)\/(\w+)(?:\/([^/]+)(\/log)?)?)?$/;

const groups = Object.keys(KINDS)
  .filter((groupVersion) => groupVersion !== "v1")
  .map((groupVersion) => ({ name: groupVersion.split("/")[0], versions: [{ groupVersion, version: "v1" }] }));
const resourcesOf = (kinds) =>
  Object.entries(kinds).map(([name, kind]) => ({
    name,
    kind,
    singularName: kind.toLowerCase(),
    namespaced: true,
    verbs: VERBS,
  }));

/**
 * Stands in for an API server and its controllers, as the API's reference describes them, for a real kubectl to
 * talk to. No container runs. A pod's fate is the variable FATE of its ConfigMap: `crash`, `hang`, or none.
 */
export async function startCluster() {
  const objects = new Map();
  const cluster = { writes: [], refuse: () => undefined };
  const keyOf = ({ kind, metadata }) => `${metadata.namespace}/${kind}/${metadata.name}`;
  const put = (object) => objects.set(keyOf(object), object);
  const all = (kind) => [...objects.values()].filter((one) => one.kind === kind);

  /** Makes the pod of a template, and gives its fate. */
  function startPod({ metadata: { name, namespace }, spec: { template } }, labels = {}) {
    const [{ envFrom }] = template.spec.containers;
    const { FATE } = objects.get(`${namespace}/ConfigMap/${envFrom[0].configMapRef.name}`).data;
    const state = FATE === "crash" ? { waiting: { reason: "CrashLoopBackOff" } } : { running: {} };
    const status = { containerStatuses: [{ ready: !FATE, restartCount: FATE === "crash" ? 2 : 0, state }] };
    const metadata = { name: `${name}-pod`, namespace, labels: { ...template.metadata.labels, ...labels } };
    put({ apiVersion: "v1", kind: "Pod", metadata, spec: template.spec, status });
    return FATE;
  }
  const controllers = {
    Deployment(object) {
      const { metadata, spec } = object;
      const { replicas } = spec;
      const name = `${metadata.name}-${spec.template.metadata.labels["bundlewright/release"]}`;
      put({
        apiVersion: "apps/v1",
        kind: "ReplicaSet",
        metadata: { ...spec.template.metadata, name, namespace: metadata.namespace },
        spec,
      });
      return {
        observedGeneration: 1,
        replicas,
        updatedReplicas: replicas,
        availableReplicas: startPod(object) ? 0 : replicas,
      };
    },
    Job: (object) => ({
      conditions: [
        {
          type: startPod(object, { "job-name": object.metadata.name }) ? "Failed" : "Complete",
          status: "True",
        },
      ],
    }),
  };

  const server = await listen(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, "http://127.0.0.1");
    const reply = (body, status = 200) =>
      answer(response, status, body, { "content-type": "application/json" });
    const fail = (code, reason, message = reason) =>
      reply({ apiVersion: "v1", kind: "Status", status: "Failure", code, reason, message }, code);
    if (pathname === "/api") return reply({ kind: "APIVersions", versions: ["v1"] });
    if (pathname === "/apis") return reply({ kind: "APIGroupList", groups });
    // In protobuf, no bytes are a document with no schemas.
    if (pathname === "/openapi/v2")
      return answer(response, 200, "", { "content-type": "application/octet-stream" });
    const [, apiVersion, namespace, plural, name, isLog] = ROUTE.exec(pathname) ?? [];
    if (!KINDS[apiVersion]) return fail(404, "NotFound");
    if (!plural)
      return reply({
        kind: "APIResourceList",
        groupVersion: apiVersion,
        resources: resourcesOf(KINDS[apiVersion]),
      });

    const kind = KINDS[apiVersion][plural];
    if (request.method === "PATCH") {
      const object = JSON.parse(await text(request));
      const refusal = cluster.refuse(object);
      if (refusal) return fail(403, "Forbidden", refusal);
      if (searchParams.has("dryRun")) return reply(object);
      cluster.writes.push(kind);
      put({
        ...object,
        metadata: { ...object.metadata, generation: 1, resourceVersion: "1" },
        status: controllers[kind]?.(object),
      });
    }
    if (name) {
      const found = objects.get(`${namespace}/${kind}/${name}`);
      if (!found) return fail(404, "NotFound");
      if (request.method === "DELETE") objects.delete(keyOf(found));
      return isLog ? answer(response, 200, cluster.log ?? "") : reply(found);
    }
    const wanted = [searchParams.get("labelSelector"), searchParams.get("fieldSelector")].flatMap(
      (one) => one?.split(",") ?? [],
    );
    const items = all(kind).filter(({ metadata }) => {
      const facts = { ...metadata.labels, "metadata.name": metadata.name };
      return (
        metadata.namespace === namespace &&
        wanted.map((pair) => pair.split("=")).every(([key, value]) => facts[key] === value)
      );
    });
    if (!searchParams.has("watch"))
      return reply({ apiVersion, kind: `${kind}List`, metadata: { resourceVersion: "1" }, items });
    if (searchParams.has("sendInitialEvents")) return fail(422, "Invalid");
    // Every status is final from the start, so a watch has nothing to add to the list.
    response.writeHead(200, { "content-type": "application/json" }).flushHeaders();
  });

  const contexts = ["main", "other"].map((name) => ({ name, context: { cluster: "test", namespace: name } }));
  const config = {
    apiVersion: "v1",
    kind: "Config",
    clusters: [{ name: "test", cluster: { server } }],
    contexts,
    "current-context": "main",
  };
  const home = writeTree({ config });
  const env = {
    ...withKubectl,
    KUBECONFIG: join(home, "config"),
    KUBECACHEDIR: join(home, "cache"),
    KUBERC: "off",
  };
  return Object.assign(cluster, { env, all, put });
}
