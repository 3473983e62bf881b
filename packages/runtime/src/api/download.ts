import type { ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { mergedConf } from "@bundlewright/core";
import { archivePart, multipart } from "@bundlewright/protocol";
import type { Release } from "../supervisor/release.ts";

/** The archives for a client that asks for them, and the descriptor for any other. */
export async function sendBundle(
  { bundle, configuration, descriptor }: Release,
  accept = "",
  response: ServerResponse,
): Promise<void> {
  if (!/multipart\//i.test(accept)) {
    response
      .writeHead(200, { "content-type": "application/hocon" })
      .end(mergedConf(bundle.conf, configuration?.conf));
    return;
  }
  const parts = [
    archivePart("bundle", descriptor.name.replace(/[^\w.-]/g, "_"), bundle),
    ...(configuration ? [archivePart("configuration", "config", configuration)] : []),
  ];
  const { headers, body } = multipart(parts);
  await pipeline(body.open(), response.writeHead(200, { ...headers, "content-length": body.size }));
}
