import { dirname, join } from "node:path";
import { toYaml } from "@bundlewright/delivery";
import { expect, test } from "vitest";
import { FULL, manifestsFor, TRICKY } from "../support/kube-samples.ts";
import { succeed } from "../support/programs.ts";
import { validated, validateRoutes } from "./manifest-judges.ts";
import { kubernetesValidate } from "./tools.ts";

test("every kind of manifest passes the strict schemas", async () => {
  const { objects } = await manifestsFor(FULL, {
    namespace: "shop",
    scale: 2,
    selectRoles: true,
    ingressClass: "traefik",
  });
  const worker = await manifestsFor({ endpoints: {} });
  const all = [...objects, ...worker.objects];
  expect(await validated(toYaml(all))).toEqual(all.map(({ kind }) => kind.toLowerCase()));

  const routes = (await manifestsFor(FULL, { gateway: "infra/public" })).all("HTTPRoute");
  expect(routes).toHaveLength(2);
  await validateRoutes(routes);
});

test("a reader of YAML 1.1 sees text as text", async () => {
  const { objects, all, deployment } = await manifestsFor(FULL);
  const script = "import json, sys, yaml; json.dump(list(yaml.safe_load_all(sys.stdin)), sys.stdout)";
  const read = await succeed([join(dirname(kubernetesValidate), "python"), "-c", script], {
    input: toYaml(objects),
  });
  expect(JSON.parse(read)).toEqual(objects);
  expect(all("ConfigMap")[0].data).toMatchObject(TRICKY);
  expect(deployment.template.metadata.labels["app.kubernetes.io/version"]).toBe("1.10");
});
