import { expect, test } from "vitest";
import { build, readZip, thrownBy } from "../../../test/support/bundles.ts";
import { project } from "../../../test/support/folders.ts";
import { FULL_CONF, FULL_CONFIG } from "../../../test/support/samples.ts";
import { readDescriptor } from "../src/descriptor/read-descriptor.ts";
import { openBundle, plan, readHocon } from "../src/index.ts";

const descriptorOf = (config, manifest = {}) =>
  plan({ project: project({}, manifest), config })[0].descriptor;
const checkOf = (config) => descriptorOf(config).components["bundle-status"]?.startCommand;

test("every setting of a descriptor can be said in config", async () => {
  const folder = project({ "bundle.yml": FULL_CONFIG });
  const { path } = await build(folder);
  const [conf] = await readZip(path);
  expect(conf.name).toBe("shop-1.10/bundle.conf");
  expect(readHocon(conf.bytes.toString())).toEqual(FULL_CONF);
  expect((await openBundle(path)).descriptor).toEqual(plan({ project: folder })[0].descriptor);
});

test("with no config, the descriptor comes from package.json", () => {
  expect(descriptorOf({}, { name: "@acme/shop", engines: { node: ">=20" } })).toEqual({
    version: "1",
    name: "acme-shop",
    compatibilityVersion: "1",
    system: "acme-shop",
    systemVersion: "1",
    nrOfCpus: 0.1,
    memory: 402653184,
    diskSpace: 200000000,
    roles: ["web"],
    tags: ["1.4.0"],
    annotations: { bundlewright: { version: "1.4.0", node: ">=20" } },
    components: {
      "acme-shop": {
        description: "acme-shop",
        fileSystemType: "universal",
        startCommand: ["acme-shop/bin/start"],
        endpoints: {
          web: {
            bindProtocol: "http",
            bindPort: 0,
            serviceName: "acme-shop",
            acls: [{ http: { requests: [{ pathBeg: "/" }] } }],
          },
        },
      },
      "bundle-status": {
        description: "Reports acme-shop as started",
        fileSystemType: "universal",
        startCommand: ["check", "tcp://$BUNDLE_HOST_IP:$WEB_HOST_PORT?retry-count=60&retry-delay=1"],
        endpoints: {},
      },
    },
  });
});

test("the check follows health, endpoints and checks", () => {
  expect(checkOf({ health: "/up?deep=1", endpoints: { "my-api": {} } })).toEqual([
    "check",
    "$MY_API_HOST/up?deep=1&retry-count=60&retry-delay=1",
  ]);
  expect(checkOf({ health: "/up", endpoints: {} })).toEqual(["check", "--initial-delay", "1"]);
  expect(checkOf({ checks: ["tcp://a:1"] })).toEqual(["check", "tcp://a:1"]);
  expect(checkOf({ checks: [] })).toBeUndefined();
});

test("a second endpoint is not public unless it says so", () => {
  const { endpoints } = descriptorOf({ endpoints: { admin: {}, web: {} } }).components.shop;
  expect(endpoints.admin).toEqual({ bindProtocol: "http", bindPort: 0 });
  expect(endpoints.web.acls).toHaveLength(1);
});

const OLD = `version = 1, name = old, system = old, nr-of-cpus = 2.0, memory = 1000, disk-space = 10, roles = [web], tags = [1.10]
components.app { file-system-type = universal, start-command = [run], endpoints.web { protocol = http, bind-port = 0, services = ["http://:9000"] } }`;

test("old spellings are read, and missing versions filled in", () => {
  expect(readDescriptor({ file: "a", text: OLD })).toMatchObject({
    version: "1",
    compatibilityVersion: "1",
    systemVersion: "1",
    nrOfCpus: 2,
    diskSpace: 10,
    tags: ["1.10"],
    components: { app: { description: "", endpoints: { web: { bindProtocol: "http" } } } },
  });
});

test("the first format, which had no name, takes its system's", () => {
  const text = OLD.replace("version = 1, name = old", 'version = "1.0.0"');
  expect(readDescriptor({ file: "a", text }).name).toBe("old");
});

test("an overlay wins in any spelling, merges objects and replaces lists", () => {
  const overlay = {
    file: "b",
    text: "nrOfCpus = 3, components.app.endpoints.web { bind-protocol = tcp, services = [] }",
  };
  const merged = readDescriptor({ file: "a", text: OLD }, overlay);
  expect(merged.nrOfCpus).toBe(3);
  expect(merged.components.app.endpoints.web).toEqual({ bindProtocol: "tcp", bindPort: 0, services: [] });
});

test("an invalid descriptor names each key at fault", () => {
  const text = OLD.replace("name = old,", "").replace("memory = 1000", "memory = lots");
  const causes = thrownBy(() => readDescriptor({ file: "a", text })).map(({ cause }) => cause);
  expect(causes).toEqual(['"name" is missing', expect.stringMatching(/^"memory" is wrong/)]);
});
