import type { ZodType } from "zod";

export interface RouteSpec {
  readonly method: "GET" | "POST" | "PUT" | "DELETE";
  /** Below `/v2/`. A part in braces stands for one segment. */
  readonly path: string;
  readonly summary: string;
  /** Who may call it, besides or in place of whoever has the runtime's token. */
  readonly access?: "deploy token" | "signature";
  /** Query parameters, each with its meaning. */
  readonly query?: Readonly<Record<string, string>>;
  /** The parts of a multipart body, likewise. */
  readonly parts?: Readonly<Record<string, string>>;
  /** The schema of a JSON reply, or the types of another. Absent for a route that always refuses. */
  readonly reply?: ZodType | readonly string[];
}

export const STREAM = ["text/event-stream"];
