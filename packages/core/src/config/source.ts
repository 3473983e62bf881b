import {
  constructFromEvents,
  defineScalarTag,
  EVENT_ID,
  type Event,
  FAILSAFE_SCHEMA,
  getScalarValue,
  mergeTag,
  NOT_RESOLVED,
  parseEvents,
  YAMLException,
} from "js-yaml";
import { lineAt } from "../files/text.ts";
import { exactNumber } from "../json.ts";
import { MAX_CHARACTERS, MAX_DEPTH, MAX_VALUES } from "../limits.ts";
import { failure, type Place } from "../problem.ts";

export type KeyPath = readonly PropertyKey[];

/** Unchecked config, and where each part of it was written. */
export interface Source {
  readonly value: unknown;
  placeOf(path: KeyPath): Place;
}

/** Text from a web page often has these where YAML needs a space. */
const NO_BREAK_SPACE = /^ *(?:[\w-]+:?|-)?\u00a0/m;

/** A plain scalar is a number or a boolean only if that loses none of the characters typed. */
function losslessSchema(nullText: string) {
  const resolve = (text: string) => {
    if (text === nullText) return null;
    if (text === "true" || text === "false") return text === "true";
    return exactNumber(text) ?? NOT_RESOLVED;
  };
  const tags = ["null", "bool", "int", "float"].map((name) =>
    defineScalarTag(`tag:yaml.org,2002:${name}`, { implicit: true, resolve, identify: () => false }),
  );
  return FAILSAFE_SCHEMA.withTags(tags, mergeTag);
}

/** JSON is read as YAML too, for its line numbers and so that `1.10` survives. */
export function parseSource(text: string, file: string, syntax: "yaml" | "json"): Source {
  try {
    const events = parseEvents(text, { maxDepth: MAX_DEPTH });
    const root = new Outline(events, text, file).read();
    const json = syntax === "json";
    const schema = losslessSchema(json ? "null" : "");
    const [value, ...more] = constructFromEvents(events, { source: text, schema, json });
    if (more.some((document) => document !== null)) {
      const fix = 'Remove the "---" line, and list further bundles under "bundles".';
      throw failure({ code: "config-syntax", file, line: 1, cause: "this holds several documents", fix });
    }
    return { value, placeOf: (path) => ({ file, line: lineAt(text, find(root, path).offset) }) };
  } catch (thrown) {
    if (!(thrown instanceof YAMLException)) throw thrown;
    throw failure({ code: "config-syntax", file, ...explained(thrown, text) }, thrown);
  }
}

const TOO_DEEP = `values nest deeper than ${MAX_DEPTH} levels`;

function explained({ reason, mark }: YAMLException, text: string) {
  const line = (mark?.line ?? 0) + 1;
  if (reason.includes("maxDepth")) return { line, cause: TOO_DEEP, fix: "Flatten them." };
  const space = text.search(NO_BREAK_SPACE);
  if (space >= 0)
    return {
      line: lineAt(text, space),
      cause: "this line has a no-break space",
      fix: "Type a plain space in its place.",
    };
  const fix = "Indent with spaces, write each key once, and quote text that starts with * or holds a colon.";
  return { line, cause: reason, fix };
}

interface Spot {
  readonly offset: number;
  readonly children: ReadonlyMap<string, Spot>;
  /** The next three measure what this stands for once aliases are followed. */
  readonly weight: number;
  readonly characters: number;
  readonly depth: number;
}

const leaf = (offset: number, characters: number): Spot => ({
  offset,
  children: new Map(),
  weight: 1,
  characters,
  depth: 0,
});

function find(root: Spot, path: KeyPath): Spot {
  let spot = root;
  for (const key of path) {
    const child = spot.children.get(String(key));
    if (!child) break;
    spot = child;
  }
  return spot;
}

class Outline {
  readonly #events: readonly Event[];
  readonly #text: string;
  readonly #file: string;
  readonly #anchors = new Map<string, Spot>();
  /** Past the event that opens the document. */
  #at = 1;

  constructor(events: readonly Event[], text: string, file: string) {
    this.#events = events;
    this.#text = text;
    this.#file = file;
  }

  read(): Spot {
    const event = this.#events[this.#at++];
    if (!event || !("anchorStart" in event)) return leaf(0, 0);
    const anchor = event.anchorStart < 0 ? "" : this.#text.slice(event.anchorStart, event.anchorEnd);
    if (event.type === EVENT_ID.ALIAS) {
      const spot = this.#anchors.get(anchor);
      if (spot) return spot;
      const fix = "Define the anchor first, or put the text in quotes.";
      throw this.#fail(event.anchorStart, `*${anchor} names no anchor that ends above it`, fix);
    }
    this.#anchors.delete(anchor);
    const spot =
      event.type === EVENT_ID.SCALAR
        ? leaf(event.valueStart, event.valueEnd - event.valueStart)
        : this.#collection(event.start, event.type === EVENT_ID.MAPPING);
    if (anchor) this.#anchors.set(anchor, spot);
    return spot;
  }

  #collection(offset: number, keyed: boolean): Spot {
    const children = new Map<string, Spot>();
    let [weight, characters, depth] = [1, 0, 1];
    for (
      let event = this.#events[this.#at];
      event && event.type !== EVENT_ID.POP;
      event = this.#events[this.#at]
    ) {
      const key = keyed ? this.read() : undefined;
      const value = this.read();
      weight += value.weight;
      characters += value.characters + (key?.characters ?? 0);
      depth = Math.max(depth, value.depth + 1);
      this.#refuseExcess(offset, { weight, characters, depth });
      const name = event.type === EVENT_ID.SCALAR ? getScalarValue(this.#text, event) : "";
      if (!key) children.set(String(children.size), value);
      else if (name !== "<<") children.set(name, { ...value, offset: key.offset });
      else for (const [merged, spot] of mergedKeys(value)) children.set(merged, children.get(merged) ?? spot);
    }
    this.#at++;
    return { offset, children, weight, characters, depth };
  }

  #refuseExcess(offset: number, { weight, characters, depth }: Omit<Spot, "offset" | "children">): void {
    if (depth > MAX_DEPTH) throw this.#fail(offset, TOO_DEEP, "Flatten them.");
    if (weight <= MAX_VALUES && characters <= MAX_CHARACTERS) return;
    const limit = weight > MAX_VALUES ? `${MAX_VALUES} values` : `${MAX_CHARACTERS} characters`;
    throw this.#fail(offset, `this expands to more than ${limit}`, "Use fewer aliases, or fewer values.");
  }

  #fail(offset: number, cause: string, fix: string) {
    const line = lineAt(this.#text, offset);
    return failure({ code: "config-syntax", file: this.#file, line, cause, fix });
  }
}

/** `<<` takes one map or a list of them. */
const mergedKeys = (spot: Spot): [string, Spot][] =>
  (spot.children.has("0") ? [...spot.children.values()] : [spot]).flatMap((map) => [...map.children]);
