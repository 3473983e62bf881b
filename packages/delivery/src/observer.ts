import type { Problem } from "@bundlewright/core";
import type { Body } from "./http/request.ts";

export interface Transfer {
  readonly verb: "Uploading" | "Downloading";
  readonly name: string;
  readonly done: number;
  /** Absent where the server does not say. */
  readonly total?: number;
}

/** How an adapter hears of what goes on. */
export interface Observer {
  progress?(transfer: Transfer): void;
  warn?(problem: Problem): void;
}

/** Reports the progress of an upload. */
export const observed = ({ size, open }: Body, name: string, { progress }: Observer): Body => ({
  size,
  open,
  onProgress: (done) => progress?.({ verb: "Uploading", name, done, total: size }),
});
