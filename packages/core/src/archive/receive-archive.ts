import { createHash } from "node:crypto";
import { PendingFile } from "../files/pending-file.ts";
import { failure } from "../problem.ts";
import {
  digestMismatch,
  type OpenArchive,
  readArchive,
  TRAILER_SIZE,
  trailerIn,
  withBytes,
} from "./open-archive.ts";

export interface Receiving {
  readonly folder: string;
  /** The path in `folder` that a zip of this digest gets. */
  fileOf(digest: string): string;
  /** What messages call it. */
  readonly label: string;
  readonly digest?: string;
  readonly size?: number;
  readonly mode?: number;
}

/**
 * Writes a download with no trailer. The file gets its name only if it is a zip with
 * the digest that was expected and that its trailer states. `isChecked` is false where there was neither.
 */
export async function receiveArchive(
  chunks: AsyncIterable<Uint8Array>,
  { folder, fileOf, label, mode, ...expected }: Receiving,
): Promise<OpenArchive & { readonly isChecked: boolean }> {
  const file = new PendingFile(folder, mode);
  try {
    const hash = createHash("sha256");
    let size = 0;
    const take = (bytes: Uint8Array) => {
      hash.update(bytes);
      file.write(bytes);
      size += bytes.length;
      if (size <= (expected.size ?? size)) return;
      const cause = `${label} came with more than the ${expected.size} bytes that were published`;
      throw failure({
        code: "digest-mismatch",
        cause,
        fix: "It is damaged or was changed: publish it again.",
      });
    };
    // The last chunk is held back, since it may end in a trailer.
    let held: Uint8Array = Buffer.alloc(0);
    for await (const chunk of chunks) {
      const joined = chunk.length >= TRAILER_SIZE ? undefined : Buffer.concat([held, chunk]);
      take(joined ? joined.subarray(0, -TRAILER_SIZE) : held);
      held = joined ? joined.subarray(-TRAILER_SIZE) : chunk;
    }
    const trailer = trailerIn(Buffer.from(held.subarray(-TRAILER_SIZE)));
    take(trailer ? held.subarray(0, -TRAILER_SIZE) : held);
    const digest = hash.digest("hex");
    const claims = [expected.digest, trailer].filter((claim) => claim !== undefined);
    const wrong = claims.find((claim) => claim !== digest);
    if (wrong) throw digestMismatch(label, digest, wrong);
    const { conf, top } = await readArchive({ file: file.path, size, label }, digest);
    // Whoever reads it from the cache checks it again, so it need not outlast a power cut.
    file.commit(fileOf(digest), { flush: false });
    return {
      ...withBytes({ file: fileOf(digest), size, label }),
      digest,
      conf,
      top,
      isChecked: claims.length > 0,
    };
  } finally {
    file.discard();
  }
}
