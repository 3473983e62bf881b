import type { OpenArchive } from "@bundlewright/core";
import type { Download } from "../http/download.ts";
import type { Publication, Wanted } from "./publication.ts";

/** The publications of one name, as one operation sees them. */
export interface Shelf {
  /** The latest that has all that is wanted. */
  find(wanted: Wanted): Promise<Publication | undefined>;
  all(): Promise<Publication[]>;
  /**
   * Stores the zip unless it is there. Then records the publication, unless
   * it is the one that `find` gave. Nothing may resolve before the zip is whole.
   */
  put(archive: OpenArchive, publication: Publication): Promise<Stored>;
}

export interface Stored {
  /** Whether the zip had to be sent. */
  readonly isNew: boolean;
  /** False where the store holds an older record of it and takes no other. */
  readonly isRecorded: boolean;
}

/** One kind of place that holds publications. `Repository` adds what all kinds have in common. */
export interface Store {
  readonly location: string;
  shelf(name: string, purpose: "read" | "write"): Promise<Shelf>;
  all(): Promise<Publication[]>;
  /** A file's path, or how to download it. */
  zipOf(publication: Publication): Promise<string | Download>;
}

/** How many small requests go out at once. */
export const AT_ONCE = { concurrency: 16 };
