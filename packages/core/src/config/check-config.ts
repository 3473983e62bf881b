import leven from "leven";
import type * as z from "zod";
import { isRecord } from "../json.ts";
import { MAX_PROBLEMS } from "../limits.ts";
import { error, type Problem, quote } from "../problem.ts";
import { type Config, configSchema } from "./schema.ts";
import type { KeyPath, Source } from "./source.ts";

export interface Checked {
  /** With problems: the keys that have none, so that their files can be checked in the same run. */
  readonly config: Config;
  readonly problems: Problem[];
}

export function checkConfig(source: Source): Checked {
  const value = source.value ?? {};
  const { data, error: invalid } = configSchema.safeParse(value);
  if (data) return { config: data, problems: [] };
  const bad = new Set(
    invalid.issues.flatMap((issue) => issue.path[0] ?? ("keys" in issue ? issue.keys : [])),
  );
  const sound = Object.entries(isRecord(value) ? value : {}).filter(([key]) => !bad.has(key));
  return {
    config: configSchema.parse(Object.fromEntries(sound)),
    problems: describeAll(invalid.issues, [], source),
  };
}

function describeAll(issues: readonly z.core.$ZodIssue[], path: KeyPath, source: Source): Problem[] {
  const problems: Problem[] = [];
  for (const issue of issues) {
    if (problems.length < MAX_PROBLEMS) problems.push(...describe(issue, [...path, ...issue.path], source));
  }
  return problems.slice(0, MAX_PROBLEMS);
}

function describe(issue: z.core.$ZodIssue, path: KeyPath, source: Source): Problem[] {
  const invalid = (subject: string, expected: unknown, fix: unknown) => [
    error({
      code: "config-invalid",
      ...source.placeOf(path),
      cause: `${subject} is not ${expected}`,
      fix: String(fix),
    }),
  ];
  const given = `${show(valueAt(source.value, path))} in ${path.length > 0 ? keyName(path) : "the config"}`;
  switch (issue.code) {
    case "unrecognized_keys":
      return issue.keys
        .slice(0, MAX_PROBLEMS)
        .map((key) => unknownKey(path, key, issue.message.split(" "), source));
    case "custom":
      return invalid(given, issue.params?.expected, issue.params?.fix);
    case "invalid_key":
      return issue.issues.flatMap((inner) => {
        const { expected, fix } = (inner.code === "custom" && inner.params) || {};
        return invalid(`the key ${quote(path.at(-1))} of ${keyName(path.slice(0, -1))}`, expected, fix);
      });
    case "invalid_union": {
      const fitting = issue.errors.find((branch) => !branch.some(isWrongShape)) ?? issue.errors[0];
      return describeAll(fitting ?? [], path, source);
    }
    default:
      return "expected" in issue && issue.expected === "array"
        ? invalid(given, "a list", "Write it as [first, second], even with one item.")
        : invalid(given, "a map", 'Write "key: value" lines below it, or {} for none.');
  }
}

const isWrongShape = ({ code, path }: z.core.$ZodIssue) => code === "invalid_type" && path.length === 0;

function unknownKey(path: KeyPath, key: string, known: string[], source: Source): Problem {
  const plain = key.slice(0, 100).toLowerCase().replace(/[-_]/g, "");
  const distance = (other: string) => leven(plain, other.toLowerCase());
  const [nearest = ""] = known.toSorted((a, b) => distance(a) - distance(b));
  let fix = `Remove it, or start it with "x-" to have it ignored. The nearest known key is "${nearest}".`;
  if (distance(nearest) <= Math.max(2, key.length / 3)) fix = `Did you mean "${nearest}"?`;
  if (key.includes("\u00a0")) fix = "It holds a no-break space: type a plain one in its place.";
  if (/^\d+$/.test(key)) fix = "A comma ends a value here. Write a number with a point, such as 0.5.";
  if (key === "port" || key === "ports")
    fix = "The app is told its port in PORT. For a fixed one, write endpoints: { web: { bindPort: N } }.";
  if (key === "scale" || key === "secrets")
    fix = `It belongs in an environment: environments: { production: { ${key}: ... } }.`;
  return error({
    code: "config-unknown-key",
    ...source.placeOf([...path, key]),
    cause: `unknown key ${keyName([...path, key])}`,
    fix,
  });
}

const keyName = (path: KeyPath): string =>
  quote(
    path.map((key, at) => (typeof key === "number" ? `[${key}]` : `${at ? "." : ""}${String(key)}`)).join(""),
  );

const valueAt = (value: unknown, path: KeyPath): unknown =>
  path.reduce<unknown>(
    (parent, key) => (parent instanceof Object ? Reflect.get(parent, key) : undefined),
    value,
  );

function show(value: unknown): string {
  if (value === null || value === undefined) return "the empty value";
  if (typeof value === "object") return Array.isArray(value) ? "the list" : "the map";
  const text = quote(value);
  return text.length > 60 ? `${text.slice(0, 56)}..."` : text;
}
