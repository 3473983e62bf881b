// Turns the config's JSON Schema into a TypeScript type and into the manual's table of keys.

/**
 * @typedef {object} Schema
 * @property {string | string[]} [type]
 * @property {string} [description]
 * @property {string[]} [enum]
 * @property {Schema[]} [anyOf]
 * @property {Schema} [items]
 * @property {Record<string, Schema>} [properties]
 * @property {Schema | boolean} [additionalProperties]
 */

/** Sections that occur in several places, or deserve a name, by the key that holds them. */
const SECTIONS = new Map([
  ["endpoints", "Endpoint"],
  ["acls", "Acl"],
  ["checks", "Checks"],
  ["components", "Component"],
  ["environments", "Environment"],
]);

/**
 * @param {Schema} root
 * @returns {Map<string, { key: string, fields: { key: string, type: string, description: string }[] }>}
 */
function sectionsOf(root) {
  const sections = new Map();
  /** @type {(schema: Schema, key: string) => string} */
  const typeOf = (schema, key) => {
    const { type, anyOf, items, properties, additionalProperties } = schema;
    if (key === "bundles") return 'Readonly<Record<string, Omit<BundleOptions, "bundles">>>';
    if (anyOf) return anyOf.map((one) => typeOf(one, key)).join(" | ");
    if (schema.enum) return schema.enum.map((value) => JSON.stringify(value)).join(" | ");
    if (items) return `ReadonlyArray<${typeOf(items, key)}>`;
    if (properties) return section(`${SECTIONS.get(key)}Options`, key, schema);
    if (type !== "object") return [type].flat().join(" | ").replace("integer", "number");
    const value = typeof additionalProperties === "object" ? typeOf(additionalProperties, key) : "unknown";
    return `Readonly<Record<string, ${value}>>`;
  };
  /** @type {(name: string, key: string, schema: Schema) => string} */
  const section = (name, key, { properties = {} }) => {
    if (sections.has(name)) return name;
    const entry = { key, fields: [] };
    sections.set(name, entry);
    const fields = Object.entries(properties).map(([inner, schema]) => ({
      key: inner,
      type: typeOf(schema, inner),
      description: schema.description ?? "",
    }));
    Object.assign(entry, { fields });
    return name;
  };
  section("BundleOptions", "", root);
  return sections;
}

/** @param {Schema} root */
export function optionsSource(root) {
  const interfaces = [...sectionsOf(root)].map(([name, { fields }]) => {
    const lines = fields.map(
      ({ key, type, description }) => `  /** ${description} */\n  readonly ${key}?: ${type};\n`,
    );
    return `export interface ${name} {\n${lines.join("")}}\n`;
  });
  return [
    '// Generated from schema.ts by "npm run generate", so that users\' types do not need zod.\n',
    ...interfaces,
  ].join("\n");
}

/** @param {Schema} root */
export function keyTables(root) {
  const tables = [...sectionsOf(root).values()].map(({ key, fields }) => {
    const rows = fields.map((field) => `| \`${field.key}\` | ${field.description} |\n`);
    return `### ${key ? `In \`${key}\`` : "Top level"}\n\n| Key | Meaning |\n|---|---|\n${rows.join("")}`;
  });
  return tables.join("\n");
}
