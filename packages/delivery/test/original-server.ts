import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";

const NODE = { address: "akka.tcp://conductr@127.0.0.1:9004", uid: 1 };
const ENDPOINTS = {
  web: {
    bindProtocol: "http",
    serviceName: "shop",
    acls: [{ http: { requests: [{ pathBeg: "/" }, { path: "/ping", method: "GET", rewrite: "/" }] } }],
  },
  store: { bindProtocol: "tcp", acls: [{ tcp: { requests: [7001] } }] },
  old: { bindProtocol: "http", services: ["http://:9000/cart"] },
};

/**
 * ConductR's control API with none of our additions: no `bundlewright` key, no `sequence`, no `after`.
 * Its bundles are all named "shop". A test may answer a request itself, by returning true from `intercept`.
 */
export async function originalServer({ base = "", streams = true } = {}) {
  const listeners = new Set();
  const server = {
    url: "",
    bundles: [],
    logs: [],
    requests: [],
    parts: [],
    listeners,
    intercept: (_request, _response) => false,
    /** What follows an acknowledged request. Replace it to hold the work back. */
    schedule: (work) => work(),
    send(text) {
      for (const listener of listeners) listener.write(text);
    },
    print(...messages) {
      const timestamp = "2020-01-02T03:04:05.000Z";
      server.logs.push(...messages.map((message) => ({ timestamp, host: "10.0.0.1", message })));
    },
    add(bundleDigest = "ab".repeat(32)) {
      const needs = { nrOfCpus: 0.1, memory: 1000, diskSpace: 1000 };
      const bundle = {
        bundleId: bundleDigest.slice(0, 32),
        bundleDigest,
        hasError: false,
        attributes: { bundleName: "shop", system: "shop", roles: ["web"], ...needs },
        bundleConfig: { endpoints: ENDPOINTS },
        bundleExecutions: [],
        bundleInstallations: [{ uniqueAddress: NODE, bundleFile: "file:///store/shop.zip" }],
      };
      server.bundles.push(bundle);
      return bundle;
    },
  };

  function rescale(bundle, query) {
    const scale = Number(
      query.get("scale") ?? bundle.bundleExecutions.length + Number(query.get("scaleOffset")),
    );
    bundle.bundleScale = { scale };
    const endpoints = { web: { bindPort: 10000, hostPort: 10000 } };
    bundle.bundleExecutions = Array(scale).fill({ host: "10.0.0.1", isStarted: true, endpoints });
    server.send(`data:${bundle.bundleId}\nevent:bundleExecutionChanged\n\n`);
  }

  async function upload(request) {
    const form = await new Response(await buffer(request), { headers: request.headers }).formData();
    server.parts = [...form.keys()];
    return server.add(/([0-9a-f]{64})\.zip$/.exec(form.get("bundle").name)[1]);
  }

  /** Gives JSON, or the status of a refusal. */
  async function answer(request, [kind, ref, detail], query) {
    const taken = ({ bundleId }) => ({ requestId: randomUUID(), bundleId });
    if (kind === "members") {
      const members = [{ node: NODE, status: "Up", roles: ["replicator"] }];
      return { selfNode: NODE, members, unreachable: [{ node: NODE, observedBy: [NODE] }] };
    }
    if (kind === "agents")
      return [
        { address: "akka.tcp://conductr-agent@10.0.0.1:2552", roles: ["web"], observedBy: [{ node: NODE }] },
      ];
    if (kind !== "bundles") return 404;
    if (ref === undefined) return request.method === "POST" ? taken(await upload(request)) : server.bundles;
    const found = server.bundles.filter(({ bundleId }) => ref === "shop" || bundleId.startsWith(ref));
    if (found.length !== 1) return found.length === 0 ? 404 : 300;
    if (detail) {
      const count = Number(query.get("count") ?? 10);
      if (!(count >= 1 && count <= 100)) return 400;
      const event = { timestamp: "2020-01-02T03:04:05.000Z", event: "conductr.launcher.bundleStarted" };
      return detail === "logs" ? server.logs.slice(-count) : [{ ...event, description: "Started" }];
    }
    if (request.method === "PUT") server.schedule(() => rescale(found[0], query));
    else server.schedule(() => server.bundles.splice(server.bundles.indexOf(found[0]), 1));
    return taken(found[0]);
  }

  const http = createServer(async (request, response) => {
    server.requests.push(`${request.method} ${request.url}`);
    if (server.intercept(request, response)) return;
    const { pathname, searchParams } = new URL(request.url, server.url);
    const path = pathname.startsWith(`${base}/v2/`) ? pathname.slice(`${base}/v2/`.length) : "";
    if (path === "bundles/events" && streams) {
      response.writeHead(200, { "content-type": "text/event-stream" }).flushHeaders();
      listeners.add(response.on("close", () => listeners.delete(response)));
      return;
    }
    const result = await answer(request, path.split("/"), searchParams);
    if (typeof result === "number") response.writeHead(result, { "content-type": "text/plain" }).end("No.");
    else response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(result));
  });
  await once(http.listen(0, "127.0.0.1"), "listening");
  const heartbeat = setInterval(() => server.send("\n"), 1000);
  onTestFinished(() => {
    clearInterval(heartbeat);
    http.close().closeAllConnections();
  });
  server.url = `http://127.0.0.1:${http.address().port}`;
  return server;
}
