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

// HAProxy gets the very instance that our proxy has.
const [{ endpoints }] = JSON.parse(one.command(["info", "--json"]).stdout).bundles[0].bundleExecutions;
const port = await freePort();
const config = `global\n nbthread 1\n maxconn 400\ndefaults\n mode http\n option forwardfor\n timeout connect 5s\n timeout client 60s\n timeout server 60s
listen hello\n bind 127.0.0.1:${port}\n server one 127.0.0.1:${endpoints.web.hostPort}\n`;
writeFileSync(join(work, "haproxy.cfg"), config);
const haproxy = background(["haproxy", "-db", "-f", join(work, "haproxy.cfg")]);
await answers(`http://127.0.0.1:${port}`);
const pm2 = installPm2(join(work, "pm2"));
pm2.command(["start", join(project, "server.js")], { PORT: "0" });

/** @param {string} url */
function rate(url) {
  const { stdout } = run(["wrk", "-t1", "-c32", "-d4s", url], {});
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Requests failed:\n${stdout}`);
  return Number(/Requests\/sec:\s*([\d.]+)/.exec(stdout)?.[1]);
}

const got = await medians({
  "HAProxy, one thread, requests a second": () => rate(`http://127.0.0.1:${port}/`),
  "proxy, requests a second": () => rate(one.proxyUrl),
  "proxy with 50 instances, requests a second": () => rate(fifty.proxyUrl),
  "pm2 ls": () => pm2.command(["ls"]).seconds,
  info: () => one.command(["info"]).seconds,
  "info with 50 instances": () => fifty.command(["info"]).seconds,
});
await Promise.all([one.stop(), fifty.stop(), haproxy.stop()]);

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
    what: "50 instances, info, times as slow as one",
    value: got["info with 50 instances"] / got.info,
    atMost: 2,
  },
]);
