import { dist, openArchive, openBundle } from "@bundlewright/core";
import { kubeManifests } from "@bundlewright/delivery";
import { build } from "./bundles.ts";
import { project, tempFolder } from "./folders.ts";

export const IMAGE = `registry.example/shop@sha256:${"1".repeat(64)}`;

/** Text that a reader of YAML 1.1 takes for something else unless it is quoted. */
export const TRICKY = {
  A: "8080",
  B: "true",
  C: "yes",
  D: "1.10",
  E: "1234567",
  F: "12e45",
  G: "1:30",
  H: "~",
  I: "",
  J: "a\n---\nb: $(A)\u0085",
  NO: "=",
  y: "2026-01-01",
};

/** Uses all that manifests can hold. */
export const FULL = {
  version: "1.10",
  health: "/health?deep=1",
  nrOfCpus: 0.29,
  memory: "256MiB",
  dataSize: "2GB",
  roles: ["web", "GPU"],
  volumes: { uploads: "/uploads" },
  preDeploy: "echo migrating",
  endpoints: {
    web: {
      hosts: ["shop.example.com"],
      acls: [
        { pathBeg: "/static/" },
        { path: "/about" },
        { pathBeg: "/shop", rewrite: "/" },
        { path: "/old", method: "GET", rewrite: "/new" },
        { pathRegex: "\\.png$" },
        { pathRegex: "^/item/(\\d+)$", rewrite: "/items/\\1" },
      ],
    },
    "replication-stream": { protocol: "tcp", serviceName: "Shop_DB", bindPort: 543, acls: [{ tcp: [5432] }] },
    stats: { protocol: "udp", serviceName: "stats" },
    legacy: { services: ["http://:9000/cart?preservePath"] },
  },
  environments: { live: { env: TRICKY, secrets: ["PASSWORD"], memory: "1GiB" } },
};

/** The manifests of a project with this config, under its environment `live` if it has one. */
export async function manifestsFor(config, options = {}) {
  const folder = project({ "bundle.yml": config });
  const bundle = await openBundle((await build(folder)).path);
  const variables = { PASSWORD: "correct-horse" };
  const [made] = config.environments
    ? await dist({ project: folder, environment: "live", variables, out: tempFolder() })
    : [];
  const configuration = made && (await openArchive(made.path));
  const result = await kubeManifests(bundle, IMAGE, { configuration, ...options });
  const objects = JSON.parse(JSON.stringify(result.objects));
  const all = (kind) => objects.filter((one) => one.kind === kind);
  const [{ spec: deployment }] = all("Deployment");
  const pod = deployment.template.spec;
  return {
    ...result,
    objects,
    all,
    deployment,
    pod,
    container: pod.containers[0],
    causes: result.warnings.map(({ cause }) => cause),
  };
}
