import { parseArgs } from "node:util";
import { quote } from "@bundlewright/core";
import { isLoopback, isWildcard } from "@bundlewright/protocol";
import type { Workload } from "./workload.ts";

export interface Probes {
  /** Fields of the container. */
  readonly fields: Record<string, unknown>;
  /** How long a pod may take to start. */
  readonly startSeconds: number;
  /** How long it must then stay up to count as started. */
  readonly minReadySeconds: number | undefined;
}

const PERIOD_SECONDS = 5;
/** As the runtime allows an app that reports its own start. */
const OWN_START_SECONDS = 600;
const OPTIONS = {
  "initial-delay": { type: "string" },
  "connection-timeout": { type: "string" },
  "any-address": { type: "boolean" },
} as const;

export function probesOf(workload: Workload): Probes {
  const { bundle, endpoints, report } = workload;
  const checks = Object.values(bundle.descriptor.components)
    .map(({ startCommand }) => startCommand)
    .filter(([program]) => program === "check");
  const args = checks.flatMap((command) => command.slice(1));
  const { values, positionals } = parseArgs({
    args,
    options: OPTIONS,
    allowPositionals: true,
    strict: false,
  });
  const delay = Math.ceil(Number(values["initial-delay"])) || 0;
  const timeoutSeconds = Math.max(1, Math.ceil(Number(values["connection-timeout"])) || 5);

  let url: URL | undefined;
  for (const address of positionals) {
    const own = ownUrl(address, workload);
    if (own && !url) url = own;
    else {
      const why = own
        ? "a container has one probe, which has the first address"
        : "a probe asks the pod itself, by HTTP or TCP";
      report(
        `the check ${quote(address)} is left out: ${why}`,
        'Let one "health" path of the app check the rest.',
      );
    }
  }
  const port = endpoints.find(({ bindProtocol }) => bindProtocol !== "udp")?.port;
  if (checks.length === 0) {
    const instead = port ? `once its port ${port} accepts connections` : `after ${PERIOD_SECONDS} seconds`;
    report(
      `an app cannot report its own start: it counts as started ${instead}`,
      'Give it a "health" path, in place of "checks: []".',
    );
  }
  if (!url && port && (checks.length === 0 || positionals.length > 0))
    url = new URL(`tcp://localhost:${port}?retry-count=${OWN_START_SECONDS}&retry-delay=1`);
  // With nothing to ask, a worker that fails at once must still fail the rollout.
  if (!url) return { fields: {}, startSeconds: delay, minReadySeconds: Math.max(delay, PERIOD_SECONDS) };

  const number = (name: string, otherwise: number) => Number(url.searchParams.get(name) ?? otherwise) || 0;
  const patience = Math.max(1, Math.ceil(number("retry-count", 6) * number("retry-delay", 10)));
  const action = actionOf(url, workload);
  const repeated = { ...action, timeoutSeconds, periodSeconds: PERIOD_SECONDS, failureThreshold: 3 };
  const startupProbe = {
    ...repeated,
    initialDelaySeconds: delay > 0 ? delay : undefined,
    periodSeconds: 1,
    failureThreshold: patience,
  };
  return {
    fields: { startupProbe, readinessProbe: repeated, livenessProbe: repeated },
    startSeconds: delay + patience,
    minReadySeconds: undefined,
  };
}

function ownUrl(address: string, { variables, programs }: Workload): URL | undefined {
  const known = { ...programs?.variables, ...variables };
  const text = address
    .replace(/^docker\+/, "")
    .replace(/\$(?:(\w+)|\{(\w+)\})/g, (_, bare, braced) => known[bare ?? braced] ?? "");
  const url = /^(http|tcp):\/\//.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  return url && (isLoopback(url.hostname) || isWildcard(url.hostname)) ? url : undefined;
}

function actionOf(url: URL, { own, endpoints }: Workload) {
  const port = Number(url.port || 80);
  if (url.protocol === "tcp:") return { tcpSocket: { port } };
  const query = url.search
    .slice(1)
    .split("&")
    .filter((pair) => pair !== "" && !/^(retry-count|retry-delay|docker-timeout)=/.test(pair));
  const host = own.healthHost ?? own.hosts?.[endpoints.find((one) => one.port === port)?.name ?? ""]?.[0];
  return {
    httpGet: {
      path: url.pathname + (query.length > 0 ? `?${query.join("&")}` : ""),
      port,
      httpHeaders: host === undefined ? undefined : [{ name: "Host", value: host }],
    },
  };
}
