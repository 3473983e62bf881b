import { deflate } from "libdeflate";
import { leaveOpen } from "./leave-open.ts";
import { release } from "./release.ts";

// Everything here decides the bytes of a bundle, and so its digest. `node:zlib` would not do: its
// output differs between releases of Node and between CPUs.

/** Part of the cache's file names. Change it with anything else in this file. */
export const COMPRESSOR = "libdeflate-0.1.0-a";

/** A larger file is compressed in pieces of this size, which bounds memory and spreads the work. */
export const PIECE_SIZE = 4 * 1024 * 1024;

/** `whole`: a file in one piece. `more`: a piece with another after it. */
export type PieceKind = "whole" | "more" | "last";

export interface Compressed {
  readonly deflated: boolean;
  readonly data: Uint8Array;
}

export function compress(content: Uint8Array, kind: PieceKind): Compressed {
  // Level 1 takes half the time of level 4. It costs under 1% in size on tiny files and 5% on
  // large binaries; level 4 for the rest keeps a whole bundle close to what `zip` makes.
  const data = deflate(content, kind === "whole" && content.length >= 4096 ? 4 : 1);
  if (kind === "whole" && data.length >= content.length) return { deflated: false, data: content };
  if (kind !== "more") return { deflated: true, data };
  const open = leaveOpen(data);
  release(data);
  return { deflated: true, data: open };
}
