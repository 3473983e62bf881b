import { load } from "js-yaml";

/** @typedef {Record<string, { description: string, default?: string }>} Entries */

/**
 * The tables of docs/action.md.
 * @param {string} source The text of action.yml.
 */
export function actionTables(source) {
  const { inputs, outputs } = /** @type {{ inputs: Entries, outputs: Entries }} */ (load(source));
  /** @param {string} heading @param {Entries} entries */
  const table = (heading, entries) =>
    [
      `| ${heading} | Meaning |`,
      "|---|---|",
      ...Object.entries(entries).map(
        ([name, one]) =>
          `| \`${name}\` | ${one.description}${one.default ? ` Default: \`${one.default}\`.` : ""} |`,
      ),
    ].join("\n");
  return `${table("Input", inputs)}\n\n${table("Output", outputs)}\n`;
}
