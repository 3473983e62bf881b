import { hash } from "node:crypto";
import { chmodSync } from "node:fs";
import { basename, join } from "node:path";
import { isFile, quote, runOptionsOf, shellLiteral, shellWord } from "@bundlewright/core";
import type { Environment } from "../supervisor/environment.ts";
import type { Host } from "../supervisor/host.ts";
import type { Release } from "../supervisor/release.ts";
import type { Engine } from "./engine.ts";
import type { EngineContainers } from "./engine-containers.ts";
import { findProgram } from "./find-program.ts";
import { dataVolumeOf, volumesOf } from "./volumes.ts";

export interface DockerfileLaunch {
  readonly release: Release;
  readonly component: string;
  readonly host: Host;
  readonly containers: EngineContainers;
  readonly env: Environment;
  /** The unpacked bundle. */
  readonly folder: string;
}

/** With one entry for each instance that builds or runs it. */
const imagesInUse: string[] = [];

/** As process 1, an app with no handler would ignore SIGTERM. Docker brings its own init, and podman does not. */
function initOptions({ program }: Engine): string[] {
  if (basename(program) === "docker") return ["--init"];
  const init = findProgram("catatonit");
  return init ? ["--init", "--init-path", init] : [];
}

/** Gives the command that builds the image, unless the engine has it, and runs it. Call `letGo` once that has ended. */
export async function prepareDockerfile({
  release,
  component,
  host,
  containers,
  env,
  folder,
}: DockerfileLaunch) {
  const { descriptor, bundle } = release;
  const context = join(folder, component);
  if (!isFile(join(context, "Dockerfile")))
    throw new Error(`the component ${quote(component)} has no Dockerfile`);
  const readable = component
    .toLowerCase()
    .replace(/[^a-z0-9]/g, "")
    .slice(0, 40);
  const repository = `localhost/bundlewright/${readable}${hash("sha256", `${descriptor.name}/${component}`).slice(0, 8)}`;
  const image = `${repository}:${bundle.digest.slice(0, 32)}`;
  const own = runOptionsOf(descriptor.components[component]?.startCommand ?? []) ?? [];
  // Nothing here knows which user the image runs as, or what that is on the host.
  const volumes = await volumesOf(descriptor, component, host, (volume) => chmodSync(volume, 0o777));
  const data = dataVolumeOf(descriptor, host);
  const { engine } = containers;
  const options = [
    "--rm",
    ...initOptions(engine),
    ...(own.some((word) => /^(--net(work)?(=|$)|--publish|-p|-P$)/.test(word)) ? [] : ["--network", "host"]),
    // By name alone, which keeps the values out of the list of processes.
    ...Object.keys(env).flatMap((name) => ["--env", name]),
    ...["--group-add", String(data.gid)],
    ...[...volumes, data].flatMap(({ source, mountPoint }) => ["--volume", `${source}:${mountPoint}`]),
  ];
  const docker = shellLiteral(join(containers.folder, "docker"));
  const script = `${docker} image inspect ${image} >/dev/null 2>&1 || ${docker} build --force-rm --tag ${image} ${shellLiteral(context)} || exit
exec ${docker} run ${[...options.map(shellLiteral), ...own.map(shellWord), image].join(" ")}`;

  imagesInUse.push(image);
  /** Its own image stays for the next start, and those of earlier releases go. */
  async function letGo(): Promise<void> {
    const all = await engine.call(["images", "--format", "{{.Repository}}:{{.Tag}}", repository]);
    const idle = all?.filter((one) => one.startsWith(`${repository}:`) && !imagesInUse.includes(one));
    imagesInUse.splice(imagesInUse.indexOf(image), 1);
    if (idle?.length && all?.includes(image)) await engine.call(["rmi", ...idle]);
  }
  return { args: ["bash", "--norc", "-c", script], letGo };
}
