import { plan } from "@bundlewright/core";
import { expect, test } from "vitest";
import { warningsOf } from "../../../test/support/bundles.ts";
import { project } from "../../../test/support/folders.ts";

test.for([
  [["docker", "run", "site"], "docker"],
  [["/usr/bin/podman", "container", "run", "site"], "podman"],
  [["sh", "-c", "docker pull site && exec docker run site"], "docker"],
  [["docker", "compose", "up"], undefined],
  [["echo", "docker", "run"], undefined],
])("the start command %j waits for a container of %s", ([startCommand, engine]) => {
  const [{ descriptor }] = plan({ project: project(), config: { startCommand } });
  expect(descriptor.annotations.bundlewright.engine).toBe(engine);
  expect(descriptor.components["bundle-status"].startCommand[1]).toMatch(engine ? /^docker\+tcp:/ : /^tcp:/);
});

test("a docker component is warned of a missing Dockerfile, and of a command that is no options", () => {
  const config = { fileSystemType: "docker", startCommand: ["dockerArgs", "--read-only"] };
  expect(warningsOf(project({ Dockerfile: "" }), { config })).toEqual([]);
  expect(warningsOf(project(), { config: { ...config, startCommand: ["node", "server.js"] } })).toEqual(
    expect.arrayContaining([
      expect.stringContaining('"shop" ships no Dockerfile'),
      expect.stringContaining('takes no command for "shop"'),
    ]),
  );
});
