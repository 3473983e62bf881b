import type { RequestListener } from "node:http";
import { sendText } from "../http.ts";
import type { InstanceSet } from "../supervisor/instance-set.ts";

/** Where an app says that it has started. It may say so more than once. */
export function statusApi(setOf: (id: string) => InstanceSet | undefined): RequestListener {
  return ({ method, url = "" }, response) => {
    const id = method === "PUT" ? /^\/bundles\/([0-9a-f-]+)\?isStarted=true$/.exec(url)?.[1] : undefined;
    const set = id === undefined ? undefined : setOf(id);
    if (!set)
      return sendText(response, 404, "Expected PUT /bundles/BUNDLE_ID?isStarted=true for a loaded bundle.");
    for (const instance of set.inPhase("starting")) instance.markStarted();
    response.writeHead(204).end();
  };
}
