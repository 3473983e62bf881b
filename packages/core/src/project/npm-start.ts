import { type Manifest, textAt } from "./manifest.ts";

/** What a start script of the form `[NAME=value…] node [flags] FILE [args]` says. */
export interface StartScript {
  readonly env: Readonly<Record<string, string>>;
  readonly nodeArgs: readonly string[];
  readonly file: string;
  readonly args: readonly string[];
}

const FLAGS_WITH_VALUE =
  /^(-r|-C|--(require|import|loader|experimental-loader|conditions|env-file(-if-exists)?|title|disable-warning|dns-result-order|unhandled-rejections|watch-path))$/;
const FLAGS_WITHOUT_FILE = /^(-e|-p|--(eval|print|run|test)(=.*)?)$/;
const WORD = /(?:'[^']*'|"[^"$`\\]*"|[^\s'"$`\\&|;<>()*?#])+/g;

/** Undefined for a script that needs a shell, or that runs something other than Node. */
export function parseStartScript(script: string): StartScript | undefined {
  if (script.replace(WORD, "").trim() !== "") return undefined;
  const words = (script.match(WORD) ?? []).map((word) => word.replace(/'([^']*)'|"([^"]*)"/g, "$1$2"));
  if (["cross-env", "env", "exec"].includes(words[0] ?? "")) words.shift();

  const env: Record<string, string> = {};
  for (;;) {
    const word = words.shift() ?? "";
    if (word === "node") break;
    const [, name, value = ""] = /^([A-Za-z_]\w*)=(.*)$/s.exec(word) ?? [];
    if (name === undefined) return undefined;
    env[name] = value;
  }

  const nodeArgs: string[] = [];
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    if (!word.startsWith("-")) return { env, nodeArgs, file: word, args: words };
    if (FLAGS_WITHOUT_FILE.test(word)) return undefined;
    // One word for each long flag makes it simple to find and drop.
    if (!FLAGS_WITH_VALUE.test(word)) nodeArgs.push(word);
    else if (word.startsWith("--")) nodeArgs.push(`${word}=${words.shift() ?? ""}`);
    else nodeArgs.push(word, words.shift() ?? "");
  }
  return undefined;
}

export const startScriptOf = (manifest: Manifest | undefined, name = "start"): StartScript | undefined =>
  parseStartScript(textAt(manifest, "scripts", name) ?? "");

/** A start script such as `tsx src/index.ts`, as a command. */
export function typeScriptCommandOf(manifest: Manifest | undefined): string[] | undefined {
  const script = textAt(manifest, "scripts", "start")?.trim() ?? "";
  const isPlain = /^(tsx|ts-node(-esm)?)( +[\w@./=-]+)+$/.test(script) && !/ (--)?watch\b/.test(script);
  return isPlain ? script.split(/ +/) : undefined;
}
