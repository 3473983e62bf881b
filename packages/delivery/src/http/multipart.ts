import { randomUUID } from "node:crypto";
import type { Body, Headers } from "./request.ts";

export interface Part extends Body {
  readonly name: string;
  /** Must need no escaping. */
  readonly filename: string;
}

/** Streams the parts with their length known ahead. `FormData` would hold each in memory. */
export function multipart(parts: readonly Part[]): { headers: Headers; body: Body } {
  const boundary = randomUUID();
  const head = ({ name, filename }: Part) =>
    Buffer.from(
      `--${boundary}\r\nContent-Disposition: form-data; name="${name}"; filename="${filename}"\r\n` +
        "Content-Type: application/octet-stream\r\n\r\n",
    );
  const gap = Buffer.from("\r\n");
  const end = Buffer.from(`--${boundary}--\r\n`);
  async function* chunks() {
    for (const part of parts) {
      yield head(part);
      yield* part.open();
      yield gap;
    }
    yield end;
  }
  const length = parts.reduce((sum, part) => sum + head(part).length + part.size + gap.length, end.length);
  return {
    headers: { "content-type": `multipart/form-data; boundary=${boundary}` },
    body: { size: length, open: chunks },
  };
}
