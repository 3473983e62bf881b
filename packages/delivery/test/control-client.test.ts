import { describe, expect, onTestFinished, test } from "vitest";
import { freePort, until } from "../../../test/support/programs.ts";
import { frameReader } from "../src/control/event-frames.ts";
import { ControlClient, connectionTo, followLogs, newest, scale, scaleBy } from "../src/index.ts";
import { originalServer } from "./original-server.ts";

async function withBundle(options) {
  const server = await originalServer(options);
  return { server, bundle: server.add(), client: new ControlClient(connectionTo(server.url, undefined)) };
}

function collect(open) {
  const stop = new AbortController();
  const items = [];
  const done = (async () => {
    for await (const item of open(stop.signal)) items.push(item);
  })();
  onTestFinished(() => stop.abort());
  return { items, done, stop: () => stop.abort() };
}

const numbered = (from, to) => Array.from({ length: to - from + 1 }, (_, at) => `line ${from + at}`);
const lookCount = ({ requests }) => requests.filter((one) => one === "GET /v2/bundles").length;

describe("a wait", () => {
  test.each([
    ["has streams", true, false],
    ["has no streams", false, false],
    ["never answers the subscription", true, true],
  ])("succeeds with a server that %s, whether it finishes early or late", async (_, streams, hangs) => {
    const { server, client } = await withBundle({ streams });
    server.intercept = ({ url }) => hangs && url.endsWith("/events");
    expect((await scale(client, "shop", 2)).info.bundleExecutions).toHaveLength(2);
    expect(lookCount(server)).toBe(1);
    const held = [];
    server.schedule = (work) => held.push(work);
    const waiting = scale(client, "shop", 3);
    await until(() => expect(lookCount(server)).toBeGreaterThan(2));
    held[0]();
    expect((await waiting).info.bundleExecutions).toHaveLength(3);
    await until(() => expect(server.listeners.size).toBe(0));
  });

  test("ends at its deadline", async () => {
    const { server, client } = await withBundle();
    server.schedule = () => {};
    await expect(scale(client, "shop", 1, { timeoutSeconds: 0.1 })).rejects.toThrow(
      "did not start within 0.1 s",
    );
  });
});

describe("a relative scale", () => {
  test("is not taken as done while the list still shows the old one", async () => {
    const { server, client } = await withBundle();
    await scale(client, "shop", 1);
    const held = [];
    server.schedule = (work) => held.push(work);
    const waiting = scaleBy(client, "shop", 2, { affinity: "db:1" });
    await until(() => expect(lookCount(server)).toBeGreaterThan(3));
    held[0]();
    expect(await waiting).toMatchObject({ scale: 3, info: { bundleScale: { scale: 3 } } });
    expect(server.requests).toContain("PUT /v2/bundles/shop?scaleOffset=2&affinity=db%3A1");
  });

  test.each([
    ["a cut connection", (response) => response.destroy()],
    ["a 502", (response) => response.writeHead(502).end()],
  ])("is not sent again after %s", async (_, fail) => {
    const { server, client } = await withBundle();
    server.intercept = ({ method }, response) => method === "PUT" && fail(response);
    await expect(scaleBy(client, "shop", 1)).rejects.toThrow("may have taken effect");
    expect(server.requests.filter((one) => one.startsWith("PUT"))).toHaveLength(1);
  });
});

describe("the event stream", () => {
  test("reads frames wherever the chunks are cut", () => {
    const bytes = Buffer.from(
      ": hi\r\n\r\ndata: é\r\ndata:b:c\r\nevent:one\r\n\r\n\n\nid:1\rdata:x\r\revent:cut",
    );
    for (let at = 0; at < bytes.length; at++) {
      expect([bytes.subarray(0, at), bytes.subarray(at)].flatMap(frameReader())).toEqual([
        { event: "one", data: "é\nb:c" },
        { event: "message", data: "x" },
      ]);
    }
  });

  test("reconnects after an end, a cut and a 503, and closes on the signal", async () => {
    const { server, client } = await withBundle();
    const { items, done, stop } = collect((signal) => client.watch({ signal, groups: ["info", "error"] }));
    await until(() => expect(items).toHaveLength(1));
    for (const listener of server.listeners) listener.end();
    await until(() => expect(items).toHaveLength(3));
    let refusals = 1;
    server.intercept = (_, response) => refusals-- > 0 && response.writeHead(503).end();
    for (const listener of server.listeners) listener.destroy();
    await until(() => expect(items).toHaveLength(5));
    server.send("data:abc\nevent:bundleInfoAdded\n\n");
    await until(() => expect(items.at(-1)).toEqual({ kind: "event", event: "bundleInfoAdded", data: "abc" }));
    stop();
    await done;
    expect(items.map(({ kind }) => kind).join()).toBe("connected,lost,connected,lost,connected,event");
    expect(server.requests[0]).toBe("GET /v2/bundles/events?events=info&events=error");
    await until(() => expect(server.listeners.size).toBe(0));
  });

  test("reconnects after silence, and closes when the loop is left", async () => {
    const { server, client } = await withBundle();
    let connections = 0;
    for await (const { kind } of client.watch({ silenceMs: 100 }))
      if (kind === "connected" && ++connections > 1) break;
    await until(() => expect(server.listeners.size).toBe(0));
  });

  test("fails on a refusal, and where there is no server", async () => {
    const { client } = await withBundle({ streams: false });
    await expect(collect(() => client.watch()).done).rejects.toThrow("answered 404");
    const absent = new ControlClient(connectionTo(`http://127.0.0.1:${await freePort()}`, undefined));
    await expect(collect(() => absent.watch()).done).rejects.toThrow("got no answer");
  });
});

describe("logs", () => {
  function following(client, lines) {
    const notes = [];
    const options = {
      lines,
      pollSeconds: 0.01,
      onSkipped: (count) => notes.push(count),
      onOutage: () => notes.push("down"),
    };
    const { items, ...rest } = collect((signal) => followLogs(client, "shop", { ...options, signal }));
    return {
      ...rest,
      notes,
      shows: (all) => until(() => expect(items.map(({ message }) => message)).toEqual(all)),
    };
  }

  test("fall back to 100 lines", async () => {
    const { server, client } = await withBundle();
    server.print(...numbered(1, 150));
    expect(await newest((query) => client.logs("shop", query), 500)).toHaveLength(100);
    expect(await newest((query) => client.logs("shop", query), 0)).toEqual([]);
  });

  test("are followed by overlap, through repeats, a second bundle of the name, an outage and a gap", async () => {
    const { server, client } = await withBundle();
    server.print(...numbered(1, 150), "same");
    const { shows, notes, stop, done } = following(client, 2);
    await shows(["line 150", "same"]);
    server.add("cd".repeat(32));
    server.print("same", "same");
    await shows(["line 150", "same", "same", "same"]);
    server.intercept = (_, response) => response.writeHead(503).end();
    await until(() => expect(notes).toEqual(["down"]));
    server.print(...numbered(201, 400));
    server.intercept = () => false;
    await shows(["line 150", "same", "same", "same", ...numbered(301, 400)]);
    expect(notes).toEqual(["down", undefined]);
    stop();
    await done;
  });

  test("are followed by sequence from an empty start, with a count of those skipped, and after a new load", async () => {
    const { server, client } = await withBundle();
    let kept = [];
    const keep = (from, to) => {
      kept = numbered(from, to).map((message, at) => ({
        timestamp: "t",
        host: "h",
        message,
        sequence: from + at,
      }));
    };
    server.intercept = ({ url }, response) => {
      const query = new URL(url, server.url).searchParams;
      const later = kept.filter(({ sequence }) => sequence > Number(query.get("after")));
      return url.includes("/logs") && response.end(JSON.stringify(later.slice(-query.get("count"))));
    };
    const { shows, notes } = following(client, 10);
    await until(() => expect(server.requests.length).toBeGreaterThan(2));
    keep(1, 300);
    await shows(numbered(1, 300));
    keep(351, 352);
    await shows([...numbered(1, 300), ...numbered(351, 352)]);
    keep(1, 1);
    await shows([...numbered(1, 300), ...numbered(351, 352), "line 1"]);
    expect(notes).toEqual([50]);
  });
});
