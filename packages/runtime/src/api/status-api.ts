import type { RequestListener } from "node:http";
import { sendText } from "../http.ts";
import type { Instance } from "../supervisor/instance.ts";

/** Where an app says that it has started. It may say so more than once. */
export function statusApi(instancesOf: (id: string) => Iterable<Instance> | undefined): RequestListener {
  return ({ method, url = "" }, response) => {
    const id = method === "PUT" ? /^\/bundles\/([0-9a-f-]+)\?isStarted=true$/.exec(url)?.[1] : undefined;
    const instances = id === undefined ? undefined : instancesOf(id);
    if (!instances)
      return sendText(response, 404, "Expected PUT /bundles/BUNDLE_ID?isStarted=true for a loaded bundle.");
    // A copy, since the next instance is added as this one starts.
    for (const instance of [...instances]) instance.markStarted();
    response.writeHead(204).end();
  };
}
