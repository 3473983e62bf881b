export interface Scalar {
  readonly kind: "scalar";
  readonly type: "string" | "number" | "boolean" | "null" | "space";
  /** As typed, since that is what a concatenation uses. */
  readonly text: string;
}
export interface ObjectNode {
  readonly kind: "object";
  readonly fields: Map<string, Node>;
}
export interface ListNode {
  readonly kind: "list";
  readonly items: readonly Node[];
}
export interface Substitution {
  readonly kind: "substitution";
  readonly path: readonly string[];
  readonly optional: boolean;
  readonly line: number;
}
export interface Concatenation {
  readonly kind: "concatenation";
  readonly parts: readonly Node[];
  readonly line: number;
}
/** Two values of one key that cannot be merged until their substitutions are known. */
export interface Override {
  readonly kind: "override";
  readonly earlier: Node;
  readonly later: Node;
}

export type Value = Scalar | ObjectNode | ListNode;
export type Node = Value | Substitution | Concatenation | Override;

export const isValue = (node: Node): node is Value =>
  node.kind === "scalar" || node.kind === "object" || node.kind === "list";

/** Gives the map that two objects are merged in: the earlier one's own, or a copy of it. */
export type MergeInto = (earlier: ObjectNode, later: ObjectNode) => Map<string, Node>;

/** Lays a later value of a key over an earlier one. */
export function merge(earlier: Node | undefined, later: Node, into: MergeInto): Node {
  if (earlier === undefined || later.kind === "scalar") return later;
  // A list hides what came before, but its items may still refer to it.
  if (later.kind !== "object" || !isValue(earlier)) return { kind: "override", earlier, later };
  if (earlier.kind !== "object") return later;
  const fields = into(earlier, later);
  for (const [key, value] of later.fields) fields.set(key, merge(fields.get(key), value, into));
  return { kind: "object", fields };
}
