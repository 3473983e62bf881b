// The proxy beside HAProxy, and `info` beside `pm2 ls`, with one instance and with fifty.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { answers, background, freePort, medians, run, workFolder } from "./measure.mjs";
import { report } from "./report.mjs";
import { installPm2, serve } from "./serve.mjs";

const work = workFolder();
const project = join(work, "project");
mkdirSync(project);
writeFileSync(join(project, "package.json"), '{"name": "hello", "version": "1.0.0", "main": "server.js"}');
writeFileSync(
  join(project, "server.js"),
  'require("node:http").createServer((_, response) => response.end("hello")).listen(process.env.PORT, "127.0.0.1");',
);

/** @param {string} name @param {number} scale */
async function running(name, scale) {
  const runtime = await serve(join(work, name));
  runtime.command(["load", JSON.parse(runtime.command(["dist", "--json"], project).stdout).bundles[0].path]);
  runtime.command(["run", "hello", "--scale", `${scale}`]);
  return runtime;
}

const one = await running("one", 1);
const idleMegabytes = (Number(run(["ps", "-o", "rss=", "-p", `${one.pid}`], {}).stdout) * 1024) / 1e6;
const fifty = await running("fifty", 50);

/** @param {string} url */
function rate(url, seconds = 4) {
  const { stdout } = run(["wrk", "-t1", "-c32", `-d${seconds}s`, url], {});
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Requests failed:\n${stdout}`);
  return Number(/Requests\/sec:\s*([\d.]+)/.exec(stdout)?.[1]);
}

/**
 * Puts HAProxy in front of the very instances that our proxy has.
 * @param {typeof one} runtime
 */
async function haproxyBeside(runtime) {
  /** @type {{ endpoints: { web: { hostPort: number } } }[]} */
  const instances = JSON.parse(runtime.command(["info", "--json"]).stdout).bundles[0].bundleExecutions;
  const addresses = instances.map(({ endpoints }) => `127.0.0.1:${endpoints.web.hostPort}`);
  // Else the rounds would time V8 as it compiles fifty apps.
  for (const address of addresses) rate(`http://${address}/`, 1);
  const front = `127.0.0.1:${await freePort()}`;
  const file = join(work, `haproxy-${addresses.length}.cfg`);
  const lines = [
    ...["global", "nbthread 1", "maxconn 400"],
    ...["defaults", "mode http", "option forwardfor"],
    ...["timeout connect 5s", "timeout client 60s", "timeout server 60s"],
    ...["listen hello", `bind ${front}`, ...addresses.map((address, at) => `server s${at} ${address}`)],
  ];
  writeFileSync(file, `${lines.join("\n")}\n`);
  const { stop } = background(["haproxy", "-db", "-f", file]);
  await answers(`http://${front}/`);
  return { stop, url: `http://${front}/` };
}

const [haproxyOne, haproxyFifty] = [await haproxyBeside(one), await haproxyBeside(fifty)];
const pm2 = installPm2(join(work, "pm2"));
pm2.command(["start", join(project, "server.js")], { PORT: "0" });

const got = await medians({
  "HAProxy, one thread, requests a second": () => rate(haproxyOne.url),
  "proxy, requests a second": () => rate(one.proxyUrl),
  "HAProxy with 50 instances, requests a second": () => rate(haproxyFifty.url),
  "proxy with 50 instances, requests a second": () => rate(fifty.proxyUrl),
  "pm2 ls": () => pm2.command(["ls"]).seconds,
  info: () => one.command(["info"]).seconds,
  "info with 50 instances": () => fifty.command(["info"]).seconds,
});
await Promise.all([one, fifty, haproxyOne, haproxyFifty].map(({ stop }) => stop()));

const ours = got["proxy, requests a second"];
report("Small replies over 32 connections", got, [
  {
    what: "Proxy, share of HAProxy's requests a second",
    value: ours / got["HAProxy, one thread, requests a second"],
    atLeast: 0.4,
  },
  { what: "Idle runtime with one instance, MB", value: idleMegabytes, atMost: 80 },
  { what: "info, times the time of pm2 ls", value: got.info / got["pm2 ls"], atMost: 1 },
  {
    what: "50 instances, proxy, times as slow as one",
    value: ours / got["proxy with 50 instances, requests a second"],
    atMost: 2,
  },
  {
    what: "50 instances, HAProxy, times as slow as one",
    value:
      got["HAProxy, one thread, requests a second"] / got["HAProxy with 50 instances, requests a second"],
  },
  {
    what: "50 instances, info, times as slow as one",
    value: got["info with 50 instances"] / got.info,
    atMost: 2,
  },
]);
