import { isJsonObject, type Json, type JsonObject } from "../json.ts";

export const writeHocon = (object: JsonObject): string => fields(object, "");

function fields(object: JsonObject, indent: string): string {
  return Object.entries(object)
    .map(([key, item]) => `${indent}${keyText(key)} = ${valueText(item, indent)}\n`)
    .join("");
}

const keyText = (key: string): string =>
  /^[A-Za-z][\w-]*$/.test(key) && !/^(include|true|false|null)/.test(key) ? key : JSON.stringify(key);

function valueText(value: Json, indent: string): string {
  if (typeof value === "string") return stringText(value);
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const inner = `${indent}  `;
  if (isJsonObject(value)) {
    return Object.keys(value).length === 0 ? "{}" : `{\n${fields(value, inner)}${indent}}`;
  }
  const items = value.map((item) => valueText(item, inner));
  if (!value.some(isJsonObject)) return `[${items.join(", ")}]`;
  return `[\n${items.map((item) => inner + item).join(",\n")}\n${indent}]`;
}

/** ConductR's command line mangles `\"`, so text with quotes goes between triple quotes if it can. */
function stringText(text: string): string {
  const fitsTriple = !/"""|[\p{Cc}\p{Cs}]/u.test(text);
  return text.includes('"') && fitsTriple ? `"""${text}"""` : JSON.stringify(text);
}
