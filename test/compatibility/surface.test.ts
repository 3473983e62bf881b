import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "vitest";
import { createProgram } from "../../packages/cli/src/program.ts";
import { createClient } from "../../src/create-client.ts";
import { action } from "../support/action.ts";
import { root } from "../support/folders.ts";
import { expectListed } from "./listing.ts";

const read = (path) => readFileSync(join(root, path), "utf8");
const readJson = (path) => JSON.parse(read(path));
const prefixed = (prefix, names) => names.map((name) => `${prefix} ${name}`);

/** Types too, which a module does not show when it runs. */
const exportsIn = (path) =>
  [...read(path).matchAll(/^export (?:type )?\{([^}]*)\}/gm)].flatMap(([, names]) =>
    names.match(/\w+(?=\s*(,|$))/g),
  );

function commandLines(command, prefix) {
  const line = `${prefix} ${command.name()}`;
  return [
    line,
    ...prefixed(prefix, command.aliases()),
    ...prefixed(
      line,
      command.options.flatMap(({ short, long }) => [short, long].filter(Boolean)),
    ),
    ...command.commands.flatMap((inner) => commandLines(inner, line)),
  ];
}

/** The paths of all keys in a JSON Schema. */
function keysIn(schema, path = "") {
  if (typeof schema !== "object") return [];
  const { properties = {}, additionalProperties, items, anyOf = [], oneOf = [] } = schema;
  return [
    ...Object.entries(properties).flatMap(([key, inner]) => [path + key, ...keysIn(inner, `${path}${key}.`)]),
    ...keysIn(additionalProperties, `${path}*.`),
    ...[items, ...anyOf, ...oneOf].flatMap((inner) => keysIn(inner, path)),
  ];
}

const routeLines = () =>
  Object.entries(readJson("docs/openapi.json").paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { parameters = [], responses }]) => {
      const line = `route ${method.toUpperCase()} ${path}`;
      const query = parameters.filter((one) => one.in === "query").map(({ name }) => `?${name}`);
      const reply = keysIn(responses[200]?.content?.["application/json"]?.schema);
      return [line, ...prefixed(line, query), ...prefixed(`${line} gives`, reply)];
    }),
  );

test("all that was ever public still is, and all that is public is listed", () => {
  const present = [
    ...prefixed("entry", Object.keys(readJson("package.json").exports)),
    ...prefixed("export", exportsIn("src/index.ts")),
    ...prefixed("client", Object.keys(createClient())),
    ...prefixed("service export", exportsIn("packages/service/src/index.ts")),
    ...commandLines(createProgram(), "command"),
    ...prefixed(
      "config",
      keysIn(readJson("bundle.schema.json")).filter((key) => !key.startsWith("bundles.*.")),
    ),
    ...prefixed("action input", Object.keys(action.inputs)),
    ...prefixed("action output", Object.keys(action.outputs)),
    ...routeLines(),
  ];
  expectListed(present, "surface.txt");
});
