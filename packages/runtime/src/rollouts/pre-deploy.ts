import { ownAnnotations } from "@bundlewright/core";
import { Components } from "../supervisor/components.ts";
import { environmentOf } from "../supervisor/environment.ts";
import type { Host } from "../supervisor/host.ts";
import type { InstanceSet } from "../supervisor/instance-set.ts";
import { Output } from "../supervisor/output.ts";
import { RolloutFailure } from "./progress.ts";

const LIMIT_MINUTES = 60;
const NAME = "preDeploy";

/** Runs a command to its end as an instance would be run, but with no endpoint. */
export async function runPreDeploy(
  { release, recorder }: InstanceSet,
  command: readonly string[],
  host: Host,
  signal: AbortSignal,
): Promise<void> {
  const components = new Components();
  const secrets = ownAnnotations(release.descriptor).configuration?.secrets ?? [];
  const output = new Output(secrets, (lines) => recorder.print(components.pid, lines));
  const folder = await host.folders.forInstance(release);
  const over = new AbortController();
  const ended = new Promise((resolve) => over.signal.addEventListener("abort", resolve));
  const limit = setTimeout(
    () => over.abort(`${NAME} did not end in ${LIMIT_MINUTES} minutes`),
    LIMIT_MINUTES * 60_000,
  );
  const cancel = () => over.abort();
  signal.addEventListener("abort", cancel);
  void components.exited.then(({ isClean, how }) => over.abort(isClean ? null : how));
  try {
    signal.throwIfAborted();
    const env = environmentOf(release, host, { addresses: {}, peersOf: () => [] });
    await components.start({
      commands: [[NAME, command]],
      release,
      host,
      addresses: {},
      folder,
      env,
      output,
      signal: over.signal,
    });
    await ended;
  } finally {
    clearTimeout(limit);
    signal.removeEventListener("abort", cancel);
    await components.stop();
    await folder.leave();
  }
  signal.throwIfAborted();
  if (over.signal.reason !== null) throw new RolloutFailure(over.signal.reason, output.lastLines);
}
