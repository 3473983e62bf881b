import { createSocket } from "node:dgram";
import dns from "node:dns";
import { once } from "node:events";
import { expect, onTestFinished, test, vi } from "vitest";
import { FULL, manifestsFor } from "../../../test/support/kube-samples.ts";
import { lookup, lookupUrl, serviceHosts, signalStarted } from "../src/index.ts";

const DOMAIN = "shop.svc.cluster.local";
const [FOUND, BROKEN, NO_SUCH_NAME] = [0, 2, 3];

/** Answers for the Services' named ports, as the specification of Kubernetes' DNS has it. */
async function serveDns(services) {
  const ports = new Map(
    services.flatMap(({ metadata, spec }) =>
      spec.ports.map(({ name, protocol, port }) => [
        `_${name}._${protocol.toLowerCase()}.${metadata.name}.${DOMAIN}`,
        port,
      ]),
    ),
  );
  const socket = createSocket("udp4", (query, from) => {
    const labels = [];
    let at = 12;
    for (; query[at] > 0; at += query[at] + 1)
      labels.push(query.toString("latin1", at + 1, at + 1 + query[at]));
    const port = ports.get(labels.join(".").toLowerCase());
    const code = port ? FOUND : labels.includes("broken") ? BROKEN : NO_SUCH_NAME;
    const header = [query[0], query[1], 0x85, 0x80 | code, 0, 1, 0, port ? 1 : 0, 0, 0, 0, 0];
    // The name, type SRV, class, lifetime and length; then priority, weight, port and target.
    const record = port
      ? [0xc0, 12, 0, 33, 0, 1, 0, 0, 0, 0, 0, 9, 0, 0, 0, 0, port >> 8, port & 255, 1, 120, 0]
      : [];
    socket.send(Buffer.from([...header, ...query.subarray(12, at + 5), ...record]), from.port, from.address);
  });
  await once(socket.bind(0, "127.0.0.1"), "listening");
  dns.promises.setServers([`127.0.0.1:${socket.address().port}`]);
  onTestFinished(() => socket.close());
}

test("in a pod of our manifests, it finds the Services of our manifests", async () => {
  const { all } = await manifestsFor(FULL);
  await serveDns(all("Service"));
  for (const [name, value] of Object.entries(all("ConfigMap")[0].data)) vi.stubEnv(name, value);
  vi.stubEnv("LOCALDOMAIN", `${DOMAIN} svc.cluster.local cluster.local`);

  expect(lookupUrl("/shop", "http://fallback")).toBe("http://shop");
  const found = await Promise.all(
    ["shop", "Shop_DB", "stats", "absent"].map((name) => lookup(name, "http://fallback")),
  );
  expect(found).toEqual(["http://shop:80", "tcp://shop-db:543", "udp://stats:3001", undefined]);
  expect(await serviceHosts("cart")).toEqual([{ protocol: "http", host: "cart", port: 80 }]);
  await expect(lookup("broken")).rejects.toThrow(`SRV _http._tcp.broken.${DOMAIN} failed: ESERVFAIL`);
  expect(await signalStarted()).toBe(false);
});
