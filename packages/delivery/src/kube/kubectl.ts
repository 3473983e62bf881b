import { execFile } from "node:child_process";
import { errorCode, failure, messageOf, parseJson } from "@bundlewright/core";
import * as z from "zod";
import { withoutSecrets } from "../http/refusal.ts";
import { type KubeObject, type Labels, MANAGER, selectorText } from "./objects.ts";

const texts = z.record(z.string(), z.string());
const liveObject = z.looseObject({
  apiVersion: z.string(),
  kind: z.string(),
  metadata: z.object({
    name: z.string(),
    labels: texts.default({}),
    deletionTimestamp: z.string().nullish(),
  }),
});
const listing = z.union([
  z.object({ items: z.array(liveObject) }).transform(({ items }) => items),
  liveObject,
]);

/** An object as the cluster has it. */
export type LiveObject = z.output<typeof liveObject>;

export interface Ran {
  readonly isDone: boolean;
  readonly stdout: string;
  /** Why it failed, with no secret in it. */
  readonly reason: string;
}

interface RunOptions {
  readonly input?: string;
  readonly signal?: AbortSignal;
  /** 0 for a command with a deadline of its own. */
  readonly timeout?: number;
}

/** Long enough for a login in a browser. */
const PATIENCE_MS = 300_000;
const MAX_REASON = 2000;

const listOf = (items: readonly unknown[]) => JSON.stringify({ apiVersion: "v1", kind: "List", items });

/** The user's own `kubectl`, with their logins and plugins. Objects go on its standard input, never in an argument or a file. */
export class Kubectl {
  readonly #flags: readonly string[];

  constructor({ context, namespace }: { readonly context?: string; readonly namespace?: string }) {
    this.#flags = [
      ...(context ? [`--context=${context}`] : []),
      ...(namespace ? [`--namespace=${namespace}`] : []),
    ];
  }

  attempt(
    args: readonly string[],
    { input = "", signal, timeout = PATIENCE_MS }: RunOptions = {},
  ): Promise<Ran> {
    return new Promise((resolve, reject) => {
      const options = { signal, timeout, maxBuffer: 256 * 1024 * 1024 };
      const child = execFile("kubectl", [...args, ...this.#flags], options, (thrown, stdout, stderr) => {
        if (errorCode(thrown) === "ENOENT") {
          const fix =
            'Install it, and check with "kubectl config current-context" that it leads to your cluster.';
          return reject(failure({ code: "kubectl-missing", cause: "kubectl is not on the PATH", fix }));
        }
        const said = thrown?.killed ? `no answer in ${timeout / 1000} s` : stderr.trim() || messageOf(thrown);
        resolve({ isDone: !thrown, stdout, reason: withoutSecrets(said).slice(-MAX_REASON) });
      });
      // A wait for a rollout would outlive an interrupted command.
      const stop = () => child.kill();
      process.once("exit", stop);
      child.on("close", () => process.off("exit", stop));
      // A command that needs no input may end before it is written.
      child.stdin?.on("error", () => {}).end(input);
    });
  }

  async run(args: readonly string[], options?: RunOptions): Promise<string> {
    const { isDone, stdout, reason } = await this.attempt(args, options);
    if (isDone) return stdout;
    const fix = /no matches for kind "HTTPRoute"/.test(reason)
      ? "Install the Gateway API in the cluster, or leave out --gateway to get an Ingress."
      : "Check the context, the namespace and what your login may do there.";
    throw failure({ code: "kubectl-failed", cause: `"kubectl ${args[0]}" failed: ${reason}`, fix });
  }

  /** On the server's side: a client-side apply would copy a Secret's values into an annotation. */
  async apply(objects: readonly KubeObject[], { dryRun = false } = {}): Promise<void> {
    if (objects.length === 0) return;
    const how = ["--server-side", `--field-manager=${MANAGER}`, "--force-conflicts"];
    await this.run(["apply", ...how, ...(dryRun ? ["--dry-run=server"] : []), "-f", "-"], {
      input: listOf(objects),
    });
  }

  /** Those of the objects that the cluster has. */
  find(objects: readonly Pick<KubeObject, "apiVersion" | "kind" | "metadata">[]): Promise<LiveObject[]> {
    return this.#read(["-f", "-", "--ignore-not-found"], listOf(objects.map(identityOf)));
  }

  list(kinds: string, labels: Labels): Promise<LiveObject[]> {
    return this.#read([kinds, `--selector=${selectorText(labels)}`]);
  }

  async remove(objects: readonly (KubeObject | LiveObject)[], { wait = false } = {}): Promise<void> {
    if (objects.length === 0) return;
    const input = listOf(objects.map(identityOf));
    await this.run(["delete", "-f", "-", "--ignore-not-found", `--wait=${wait}`], { input });
  }

  async #read(args: readonly string[], input?: string): Promise<LiveObject[]> {
    const text = await this.run(["get", ...args, "-o", "json"], { input });
    if (text.trim() === "") return [];
    const { data } = listing.safeParse(parseJson(text));
    if (data) return [data].flat();
    const cause = '"kubectl get" did not print objects as JSON';
    throw failure({
      code: "kubectl-failed",
      cause,
      fix: "Check that no wrapper of kubectl prints to standard output.",
    });
  }
}

const identityOf = ({
  apiVersion,
  kind,
  metadata,
}: Pick<KubeObject, "apiVersion" | "kind" | "metadata">) => ({
  apiVersion,
  kind,
  metadata: { name: metadata.name },
});
