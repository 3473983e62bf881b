import type { UploadPart } from "./names.ts";

/** Bytes of known length, which `open` gives afresh on each call. */
interface Content {
  readonly size: number;
  open(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

export interface Part extends Content {
  readonly name: string;
  /** Must need no escaping. */
  readonly filename: string;
}

/** The other end takes the digest to check from the file's name. */
export const archivePart = (
  name: UploadPart,
  stem: string,
  { digest, size, open }: Content & { readonly digest: string },
): Part => ({
  name,
  filename: `${stem}-${digest}.zip`,
  size,
  open,
});

/** Streams the parts with their length known ahead. `FormData` would hold each in memory. */
export function multipart(parts: readonly Part[]): { headers: Record<string, string>; body: Content } {
  const boundary = crypto.randomUUID();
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
