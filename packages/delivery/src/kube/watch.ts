import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import { withoutSecrets } from "../http/refusal.ts";
import type { Kubectl, LiveObject } from "./kubectl.ts";
import { PRE_DEPLOY_SECONDS } from "./manifests.ts";
import type { KubeObject, Labels } from "./objects.ts";

const reasoned = z.object({ reason: z.string().optional(), message: z.string().optional() });
const conditions = z.array(reasoned.extend({ type: z.string(), status: z.string() })).default([]);
const podStatus = z.object({
  conditions,
  containerStatuses: z
    .array(
      z.object({
        restartCount: z.number(),
        ready: z.boolean(),
        state: z.object({ waiting: reasoned.optional() }),
      }),
    )
    .default([]),
});

const POLL_MS = 1000;
/** As in the runtime, the third failure in a row ends the wait. */
const MAX_RESTARTS = 2;
const HOPELESS = /^(InvalidImageName|ImagePullBackOff|CreateContainerConfigError)$/;
const LOG_LINES = 20;

interface Trouble {
  readonly pod: string;
  readonly what: string;
  readonly isFinal: boolean;
  readonly restarts: number;
}

function troubleOf({ metadata, status }: LiveObject): Trouble[] {
  const { data } = podStatus.safeParse(status);
  if (!data || metadata.deletionTimestamp) return [];
  const container = data.containerStatuses.find(({ ready }) => !ready);
  const unmet = data.conditions.find((one) => one.status === "False");
  const { reason = "", message } = container?.state.waiting ?? unmet ?? {};
  if (!container && !unmet) return [];
  const restarts = container?.restartCount ?? 0;
  const what = [reason || "not ready", message].filter(Boolean).join(": ");
  const isFinal = HOPELESS.test(reason) || (restarts >= MAX_RESTARTS && reason === "CrashLoopBackOff");
  return [{ pod: metadata.name, what, restarts, isFinal }];
}

/** A look that fails is no verdict on the pods. */
const troublesOf = (kubectl: Kubectl, pods: Labels): Promise<Trouble[]> =>
  kubectl.list("pods", pods).then(
    (all) => all.flatMap(troubleOf),
    () => [],
  );

/** The reason, with what a pod that is not ready has to say. */
async function explained(kubectl: Kubectl, pods: Labels, reason: string): Promise<string> {
  const troubles = await troublesOf(kubectl, pods);
  const trouble = troubles.find(({ isFinal }) => isFinal) ?? troubles[0];
  if (!trouble) return reason;
  const { pod, what, restarts } = trouble;
  const { stdout } = await kubectl.attempt([
    "logs",
    pod,
    `--tail=${LOG_LINES}`,
    `--previous=${restarts > 0}`,
  ]);
  const lines = stdout.split("\n").filter(Boolean);
  return withoutSecrets([`${reason}; the pod ${pod} says ${what}`, ...lines].join("\n    "));
}

/** Gives why the rollout failed, if it did. Kubernetes alone would sit out its deadline on a pod that cannot start. */
export async function watchRollout(
  kubectl: Kubectl,
  name: string,
  pods: Labels,
  timeoutSeconds: number | undefined,
): Promise<string | undefined> {
  const over = new AbortController();
  const { signal } = over;
  // With no timeout, it ends when the Deployment passes its own deadline for progress.
  const status = kubectl
    .attempt(["rollout", "status", `deployment/${name}`, `--timeout=${timeoutSeconds ?? 0}s`], {
      signal,
      timeout: 0,
    })
    .then(({ isDone, reason }) => (isDone ? undefined : reason.replace(/^error: /, "")));
  async function hopeless(): Promise<string> {
    do await sleep(POLL_MS, undefined, { signal });
    while (!(await troublesOf(kubectl, pods)).some(({ isFinal }) => isFinal));
    return "a new pod cannot start";
  }
  const reason = await Promise.race([status, hopeless()]).finally(() => over.abort());
  return reason && explained(kubectl, pods, reason);
}

/** Gives why the Job failed, if it did. `kubectl wait` can wait for success or for failure, but not for either. */
export async function watchJob(kubectl: Kubectl, job: KubeObject, pods: Labels): Promise<string | undefined> {
  for (const deadline = Date.now() + PRE_DEPLOY_SECONDS * 1000; Date.now() < deadline; await sleep(POLL_MS)) {
    const [live] = await kubectl.find([job]);
    if (!live) return "its Job was deleted";
    const met = z
      .object({ conditions })
      .safeParse(live.status)
      .data?.conditions.filter((one) => one.status === "True");
    if (met?.some(({ type }) => type === "Complete")) return undefined;
    if (met?.some(({ type }) => type === "Failed")) return explained(kubectl, pods, "its Job failed");
    if ((await troublesOf(kubectl, pods)).some(({ isFinal }) => isFinal))
      return explained(kubectl, pods, "its pod cannot start");
  }
  return explained(kubectl, pods, `it did not end in ${PRE_DEPLOY_SECONDS / 60} minutes`);
}
