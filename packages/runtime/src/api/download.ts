import type { ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { mergedConf } from "@bundlewright/core";
import { archivePart, multipart } from "@bundlewright/protocol";
import type { Release } from "../supervisor/release.ts";

export function sendDescriptor({ bundle, configuration }: Release, response: ServerResponse): void {
  response
    .writeHead(200, { "content-type": "application/hocon" })
    .end(mergedConf(bundle.conf, configuration?.conf));
}

export async function sendArchives(
  { bundle, configuration, descriptor }: Release,
  response: ServerResponse,
): Promise<void> {
  const parts = [
    archivePart("bundle", descriptor.name.replace(/[^\w.-]/g, "_"), bundle),
    ...(configuration ? [archivePart("configuration", "config", configuration)] : []),
  ];
  const { headers, body } = multipart(parts);
  await pipeline(body.open(), response.writeHead(200, { ...headers, "content-length": body.size }));
}
