import { expect, test } from "vitest";
import { step } from "../support/action.ts";
import { project, tempFolder } from "../support/folders.ts";
import { bundlewright } from "../support/programs.ts";
import { putBaseList } from "./bases.ts";
import { startCluster } from "./cluster.ts";
import { startRegistry } from "./registry.ts";

const IMAGE = `127.0.0.1:1/shop@sha256:${"1".repeat(64)}`;
const ENVIRONMENTS = {
  live: { scale: 3, secrets: ["PASSWORD"] },
  closed: { secrets: ["PASSWORD"], endpoints: { web: { acls: [] } } },
  crash: {
    scale: 5,
    env: { FATE: "crash" },
    secrets: ["PASSWORD"],
    endpoints: { web: { serviceName: "new" } },
  },
  hang: { env: { FATE: "hang" } },
};

async function setUp(config = {}, flags = ["--image", IMAGE]) {
  const cluster = await startCluster();
  const cwd = project({ "bundle.yml": { environments: ENVIRONMENTS, ...config } });
  async function deploy(words, env = {}) {
    const { PASSWORD = "first-password" } = env;
    const result = await bundlewright(["deploy", "--kube", ...flags, ...words], {
      cwd,
      env: { ...cluster.env, PASSWORD, ...env },
    });
    for (const form of [PASSWORD, btoa(PASSWORD)]) expect(result.stdout + result.stderr).not.toContain(form);
    return result;
  }
  async function deployed(words, env) {
    const { status, stdout, stderr } = await deploy([...words, "--json"], env);
    expect(status, stderr).toBe(0);
    return JSON.parse(stdout).rollouts[0];
  }
  const spec = () => cluster.all("Deployment")[0]?.spec;
  function password() {
    const { name, key } = spec().template.spec.containers[0].env[0].valueFrom.secretKeyRef;
    return atob(cluster.all("Secret").find(({ metadata }) => metadata.name === name).data[key]);
  }
  return { cluster, deploy, deployed, spec, password };
}

test("pushes, applies and waits; a changed secret restarts the pods, and a dropped route goes", async () => {
  const { host } = await startRegistry();
  const base = await putBaseList({ host, path: "base" }, "1", ["amd64"]);
  const { cluster, deployed, spec, password } = await setUp({ preDeploy: ["node", "-v"] }, [
    "--base",
    base,
    "--image",
    `${host}/shop`,
    "--context=other",
  ]);
  const first = await deployed(["--environment=live"]);
  expect(first).toMatchObject({ name: "shop", scale: 3, state: "deployed" });
  expect(cluster.writes).toEqual(["ConfigMap", "Secret", "Job", "Deployment", "Service", "Ingress"]);
  expect(cluster.all("Deployment")[0].metadata.namespace).toBe("other");
  const { template } = spec();
  expect(template.spec.containers[0].image).toBe(first.image);
  const accept = "application/vnd.oci.image.manifest.v1+json";
  expect(
    (await fetch(`http://${host}/v2/shop/manifests/${first.image.split("@")[1]}`, { headers: { accept } }))
      .status,
  ).toBe(200);
  expect(password()).toBe("first-password");
  expect(JSON.stringify([cluster.all("ConfigMap"), cluster.all("Deployment")])).not.toContain(
    "first-password",
  );

  expect(await deployed(["--environment=live"])).toMatchObject({ state: "unchanged" });
  expect([spec().template, cluster.writes.filter((kind) => kind === "Job")]).toEqual([template, ["Job"]]);

  expect(await deployed(["--environment=closed"], { PASSWORD: "second-password" })).toMatchObject({
    scale: 3,
    state: "deployed",
  });
  expect(spec().template).not.toEqual(template);
  expect(password()).toBe("second-password");
  expect(["Ingress", "Service", "Secret", "Job"].map((kind) => cluster.all(kind).length)).toEqual([
    0, 1, 2, 1,
  ]);
});

test("a rollout that fails is undone, with its scale, settings and secrets, and exits 1", async () => {
  const { cluster, deploy, deployed, spec, password } = await setUp();
  const first = await deploy(["--environment=hang", "--wait-timeout=1"]);
  expect([first.status, spec()]).toEqual([1, undefined]);
  expect(first.stderr).toMatch(/the rollout of shop failed: .*\n.*its Deployment is removed/);

  await deployed(["--environment=live"]);
  const good = spec();
  cluster.log = "Error: cannot log in with wrong-password\n";
  const { status, stderr } = await deploy(["--environment=crash"], { PASSWORD: "wrong-password" });
  expect(stderr).toMatch(
    /says CrashLoopBackOff\n +Error: cannot log in with \*\*\*.*\n.*It was undone, and the release before it runs/,
  );
  expect([status, spec(), password()]).toEqual([1, good, "first-password"]);
  expect(cluster.all("Service").map(({ metadata }) => metadata.name)).toEqual(["shop"]);

  const bare = await deploy([]);
  expect([bare.status, spec()]).toEqual([1, good]);
  expect(bare.stderr).toContain('shop runs with the configuration "live", and this deploy has none');
});

test("changes nothing where the cluster refuses a part, a name is taken, or preDeploy fails", async () => {
  const { cluster, deploy } = await setUp({ preDeploy: ["node", "-v"] });
  async function expectRefusal(message, words, env) {
    const { status, stderr } = await deploy(words, env);
    expect(stderr).toMatch(message);
    expect(status).toBe(1);
  }
  await expectRefusal("kubectl is not on the PATH", [], { PATH: tempFolder() });
  await expectRefusal("Install the Gateway API", ["--gateway=public"]);
  cluster.refuse = ({ kind, data }) => kind === "Secret" && `a policy dislikes ${data.PASSWORD}`;
  await expectRefusal("a policy dislikes ***", ["--environment=live"]);
  cluster.put({ apiVersion: "v1", kind: "Service", metadata: { name: "shop", namespace: "taken" } });
  await expectRefusal("the Service shop was not made by Bundlewright", ["--namespace=taken"]);
  expect(cluster.writes).toEqual([]);

  cluster.log = "no such table\n";
  await expectRefusal(/preDeploy of shop failed: .*\n +no such table/, ["--environment=hang"]);
  expect([cluster.all("Deployment"), cluster.all("Job")]).toEqual([[], []]);
});

test("the Action pushes the image and deploys it, and a rollout that fails is undone", async () => {
  const { host } = await startRegistry();
  const cluster = await startCluster();
  const workspace = project({ "bundle.yml": { environments: ENVIRONMENTS } });
  const inputs = {
    mode: "kube",
    image: `${host}/shop`,
    "base-image": await putBaseList({ host, path: "base" }, "1", ["amd64"]),
  };
  const deploy = (environment) =>
    step(workspace, { ...inputs, environment }, { ...cluster.env, PASSWORD: "hush" });
  const { status, stdout, outputs, summary } = await deploy("live");
  expect(status, stdout).toBe(0);
  const [{ spec }] = cluster.all("Deployment");
  expect(spec).toMatchObject({ replicas: 3, template: { spec: { containers: [{ image: outputs.image }] } } });
  expect(summary).toContain(outputs.image);
  expect(await deploy("crash")).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("It was undone"),
  });
  expect(cluster.all("Deployment")[0].spec).toEqual(spec);
});
