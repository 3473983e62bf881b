import { join } from "node:path";
import { openArchive } from "@bundlewright/core";
import { load } from "js-yaml";
import { expect, test } from "vitest";
import { project, writeTree } from "../../../test/support/folders.ts";
import { FULL, IMAGE, manifestsFor } from "../../../test/support/kube-samples.ts";
import { bundlewright } from "../../../test/support/programs.ts";
import { zipOf } from "../../../test/support/zips.ts";
import { parseImageName, toYaml } from "../src/index.ts";

const containing = (...texts) => texts.map((text) => expect.stringContaining(text));

test("a rollout keeps every old pod until a new one is ready, and pauses before a stop", async () => {
  const { deployment, pod, container } = await manifestsFor({});
  expect(deployment.strategy.rollingUpdate.maxUnavailable).toBe(0);
  expect(container.readinessProbe).toMatchObject({ tcpSocket: { port: 3000 } });
  expect(container.lifecycle).toEqual({ preStop: { sleep: { seconds: 5 } } });
  expect(pod.terminationGracePeriodSeconds).toBeGreaterThan(5 + 30);
  expect([container.image, pod.securityContext.runAsNonRoot, deployment.replicas]).toEqual([
    IMAGE,
    true,
    undefined,
  ]);
});

test("the descriptor, under its overlay, becomes requests, probes, Services and claims", async () => {
  const { all, pod, container } = await manifestsFor(FULL, { selectRoles: true });
  expect(container.resources).toEqual({
    requests: { cpu: "290m", memory: "1Gi", "ephemeral-storage": "200M" },
  });
  expect(pod.nodeSelector).toEqual({
    "node-role.kubernetes.io/web": "true",
    "node-role.kubernetes.io/GPU": "true",
  });
  const httpGet = {
    path: "/health?deep=1",
    port: 3000,
    httpHeaders: [{ name: "Host", value: "shop.example.com" }],
  };
  expect(container).toMatchObject({
    startupProbe: { httpGet, failureThreshold: 60 },
    livenessProbe: { httpGet },
  });
  const services = all("Service").map(({ metadata, spec: { ports } }) => {
    const target = container.ports.find(({ name }) => name === ports[0].targetPort);
    return `${metadata.name} ${ports[0].name} ${ports[0].port} ${target.containerPort}/${target.protocol}`;
  });
  expect(services.sort()).toEqual([
    "cart http 80 3002/TCP",
    "shop http 80 3000/TCP",
    "shop-db tcp 543 543/TCP",
    "stats udp 3001 3001/UDP",
  ]);
  const claims = all("PersistentVolumeClaim").map(({ metadata, spec }) => [
    metadata.name,
    spec.resources.requests.storage,
  ]);
  expect(claims).toEqual([
    ["shop-data", "2G"],
    ["shop-uploads-v1", "200M"],
  ]);
  expect(container.volumeMounts.map(({ mountPath }) => mountPath)).toEqual([
    all("ConfigMap")[0].data.BUNDLE_DATA_DIR,
    "/uploads",
  ]);
  expect(all("Job")[0].spec.template.metadata.labels).not.toMatchObject(all("Service")[0].spec.selector);
});

test("an Ingress has the rules that it can keep whole, and the rest is reported", async () => {
  const { all, causes } = await manifestsFor(FULL);
  const rules = all("Ingress")[0].spec.rules.flatMap(({ host = "*", http }) =>
    http.paths.map(({ pathType, path, backend }) => `${host} ${pathType} ${path} ${backend.service.name}`),
  );
  expect(rules).toEqual([
    "shop.example.com Prefix /static/ shop",
    "shop.example.com Exact /about shop",
    "* Prefix /cart cart",
  ]);
  const expected = containing(
    '"/shop" is left out: an Ingress cannot rewrite',
    'GET "/old" is left out: an Ingress cannot match a method',
    'png$" is left out: an Ingress cannot match an expression',
    '+)$" is left out: an Ingress cannot match an expression',
    '"/shop" matches whole segments only',
    "TCP port 5432 is not opened",
    '"Shop_DB" is called "shop-db"',
    '"GPU" do not choose nodes',
    "all run on one node",
    "nothing makes the Deployment wait",
  );
  expect(causes).toEqual(expect.arrayContaining(expected));
  expect(causes).toHaveLength(expected.length);
});

test("an HTTPRoute keeps methods, rewrites and expressions, sixteen rules at a time", async () => {
  const { all, causes } = await manifestsFor(FULL, { gateway: "infra/public" });
  const [{ spec }] = all("HTTPRoute");
  expect(spec).toMatchObject({
    parentRefs: [{ namespace: "infra", name: "public" }],
    hostnames: ["shop.example.com"],
  });
  const rules = spec.rules.map(({ matches, filters }) => [
    matches[0].path.value,
    matches.flatMap(({ method }) => method ?? []),
    filters?.[0].urlRewrite.path,
  ]);
  expect(rules.slice(2)).toEqual([
    ["/shop", [], { type: "ReplacePrefixMatch", replacePrefixMatch: "/" }],
    ["/old", ["GET", "HEAD"], { type: "ReplaceFullPath", replaceFullPath: "/new" }],
    [".*(?:\\.png$).*", [], undefined],
  ]);
  expect(causes).toContainEqual(expect.stringContaining("cannot put a group into a path"));
  expect(all("Ingress")).toEqual([]);

  const acls = Array.from({ length: 20 }, (_, at) => ({ path: `/${at}` }));
  const many = await manifestsFor({ endpoints: { web: { acls } } }, { gateway: "public" });
  expect(many.all("HTTPRoute").map((one) => [one.metadata.name, one.spec.rules.length])).toEqual([
    ["shop", 16],
    ["shop-route-2", 4],
  ]);
});

test.for([
  ["an app's own signal", { checks: [] }, "cannot report its own start"],
  ["a second check", { checks: ["$WEB_HOST/a", "$WEB_HOST/b"] }, '"$WEB_HOST/b" is left out'],
  ["a check of another host", { checks: ["tcp://db.example:5432"] }, "a probe asks the pod itself"],
  ["peers", { system: "cluster" }, "not told of their peers"],
  [
    "a container's command",
    { startCommand: ["docker", "run", "shop"] },
    "the pod runs the given image as it is",
  ],
])("reports %s", async ([, config, cause]) => {
  const { causes, container } = await manifestsFor(config, { routes: false });
  expect(causes).toEqual(containing(cause));
  expect(container.readinessProbe).toBeDefined();
});

test("names and labels fit, whatever the bundle is called, and all text is quoted", async () => {
  const { objects, deployment } = await manifestsFor({
    ...FULL,
    name: `9.${"Long_".repeat(14)}x`,
    version: `1.0.0+${"b".repeat(70)}`,
  });
  for (const { metadata } of objects) expect(metadata.name).toMatch(/^[a-z]([a-z0-9-]{0,61}[a-z0-9])?$/);
  expect(new Set(objects.map(({ kind, metadata }) => `${kind} ${metadata.name}`)).size).toBe(objects.length);
  for (const value of Object.values(deployment.template.metadata.labels))
    expect(value).toMatch(/^[a-z0-9]([\w.-]{0,61}[a-z0-9])?$/i);
  expect(toYaml(objects)).toContain('  E: "1234567"\n');
  await expect(manifestsFor({ endpoints: { web: {}, admin: { serviceName: "Shop" } } })).rejects.toThrow(
    'would both be the Service "shop"',
  );
});

test("a secret's value is in no manifest, and all that another tool configures counts as secret", async () => {
  const { objects, container } = await manifestsFor(FULL);
  expect(JSON.stringify(objects)).not.toContain("correct-horse");
  expect(container.env).toEqual([
    { name: "PASSWORD", valueFrom: { secretKeyRef: { name: "shop-secrets", key: "PASSWORD" } } },
  ]);

  const under = async (files) =>
    manifestsFor(
      {},
      {
        routes: false,
        configuration: await openArchive(join(writeTree({ "c.zip": await zipOf(files) }), "c.zip")),
      },
    );
  const other = await under({
    "c/runtime-config.sh": '#!/bin/sh\nexport KEY="correct-horse"\n',
    "c/key.pem": "",
  });
  expect(JSON.stringify(other.objects)).not.toContain("correct-horse");
  expect([other.secret.keys, other.causes]).toEqual([
    ["KEY"],
    containing('do not reach the pods: "key.pem"'),
  ]);
  await expect(under({ "c/runtime-config.sh": "\nexport KEY=$(cat key)\n" })).rejects.toThrow(
    "runtime-config.sh:2: this line needs a shell",
  );
});

test("reads references as Docker does", () => {
  expect(["node:24-slim", "acme/shop", "localhost:5000/Acme/shop:1"].map(parseImageName)).toEqual([
    { host: "docker.io", path: "library/node", tag: "24-slim" },
    { host: "docker.io", path: "acme/shop" },
    { host: "localhost:5000", path: "acme/shop", tag: "1" },
  ]);
  expect(() => parseImageName("me:correct-horse@registry.example/shop")).toThrow(
    /^"registry.example\/shop" is not/,
  );
});

test("kube needs no secret's value, and wrong usage exits 2", async () => {
  const cwd = project({ "bundle.yml": { environments: { live: { scale: 3, secrets: ["UNSET_SECRET"] } } } });
  const { stdout, stderr } = await bundlewright(["kube", "--image", IMAGE, "--environment=live"], { cwd });
  expect(load(stdout.split("---\n")[1])).toMatchObject({ kind: "Deployment", spec: { replicas: 3 } });
  expect(stderr).toContain("The pods need the Secret shop-secrets, with the keys UNSET_SECRET.");

  for (const [message, ...words] of [
    ["names no registry", "image", "--base=127.0.0.1:1/base", "--to=shop.tar"],
    ["other than root", "image", "--base=127.0.0.1:1/base", "--out=shop.tar", "--user=0"],
    ["no namespace can be called", "kube", "--image", IMAGE, "--namespace=A B"],
    ["--image needs --kube", "deploy", "--image", IMAGE],
  ]) {
    const result = await bundlewright(words, { cwd });
    expect([result.status, result.stderr]).toEqual([2, expect.stringContaining(message)]);
  }
});
