import { exactNumber, type Json, type JsonObject } from "../json.ts";
import { parse } from "./parse.ts";
import { Resolver } from "./resolve.ts";
import type { Node, ObjectNode, Scalar } from "./tree.ts";

export interface HoconOptions {
  /** Named in errors. */
  readonly file?: string;
  /** Keeps a number as text where reading it would lose characters, as with `1.10`. */
  readonly exact?: boolean;
}

/** Reads HOCON without following `include`, reading the environment or evaluating anything. */
export function readHocon(source: string, options: HoconOptions = {}): JsonObject {
  const { file = "bundle.conf", exact = false } = options;
  const root = parse(source, file);
  const resolver = new Resolver(root, file);

  function scalar({ type, text }: Scalar): Json {
    if (type === "number") return exact ? (exactNumber(text) ?? text) : Number(text);
    if (type === "boolean") return text === "true";
    return type === "null" ? null : text;
  }

  function object({ fields }: ObjectNode): JsonObject {
    return Object.fromEntries([...fields].flatMap(([key, field]) => json(field, key).map((v) => [key, v])));
  }

  /** Empty for an optional substitution of nothing, which leaves no trace. */
  function json(node: Node, key = ""): Json[] {
    const value = resolver.resolve(node);
    if (!value) return [];
    resolver.count(key);
    if (value.kind === "scalar") return [scalar(value)];
    return [
      resolver.deeper(() =>
        value.kind === "list" ? value.items.flatMap((item) => json(item)) : object(value),
      ),
    ];
  }

  return object(root);
}
