import { listen, sendText } from "../http.ts";
import { INSTANCE_HOST } from "../supervisor/host.ts";

/**
 * Where an app says that it has started, once or more. The request names only the bundle, so each
 * instance gets a port of its own.
 */
export async function listenForStart(
  id: string,
  onStart: () => Promise<void>,
): Promise<{ url: string; close(): void }> {
  const expected = `/bundles/${id}?isStarted=true`;
  const { server, url } = await listen(
    ({ method, url: path }, response) => {
      if (method === "PUT" && path === expected) void onStart().then(() => response.writeHead(204).end());
      else sendText(response, 404, "Expected PUT /bundles/BUNDLE_ID?isStarted=true.");
    },
    { host: INSTANCE_HOST, port: 0 },
  );
  return { url, close: () => server.close().closeAllConnections() };
}
