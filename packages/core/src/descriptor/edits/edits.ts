import type { JsonObject } from "../../json.ts";
import { failure } from "../../problem.ts";

export interface AclEdit {
  readonly family: string;
  /** A path for HTTP, else ports. */
  readonly target: string | readonly number[];
  match?: "path" | "pathBeg" | "pathRegex";
  rewrite?: string;
}

export interface EndpointEdit {
  readonly name: string;
  component?: string;
  bindProtocol?: string;
  bindPort?: number;
  serviceName?: string;
  readonly acls: AclEdit[];
}

export interface ComponentEdit {
  component?: string;
  readonly values: JsonObject;
}

/** What the flags of ConductR's `bndl` ask for, before it is known which descriptor they apply to. */
export interface ConfEdits {
  /** Top-level keys. */
  values: JsonObject;
  readonly components: ComponentEdit[];
  readonly endpoints: EndpointEdit[];
  readonly check: { addresses?: string[]; initialDelay?: number; connectionTimeout?: number };
  readonly env: [name: string, value: string][];
}

export const badFlag = (cause: string, fix: string) => failure({ code: "flag-invalid", cause, fix });
