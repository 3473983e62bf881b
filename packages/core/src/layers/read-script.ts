// Reads back the shell scripts that we write, for an image that has no shell to run them.

export type Variables = Readonly<Record<string, string>>;

export interface StartScript {
  /** From the component's folder. */
  readonly appFolder: string;
  /** For variables that are not set already. */
  readonly defaults: Variables;
  /** What the variables of the endpoint behind `PORT` start with. */
  readonly mainPrefix?: string;
  /** A framework's own name for `HOST`. */
  readonly hostVariable?: string;
  readonly hasBinFolder: boolean;
  /** Both are in the syntax of a start command. */
  readonly command: readonly string[];
  readonly preDeploy?: readonly string[];
}

const LITERAL = String.raw`(?:[\w./:@%+,=-]|'[^']*'|\\')+`;
const START = String.raw`#!/bin/sh\n# Made by Bundlewright\..*\ncase .*\ncd -P (\S+) \|\| exit 1\n`;
const DEFAULT = String.raw`(?:\[ "\$\{\w+\+set\}" \]|printenv \w+ >/dev/null) \|\| export (\w+)=(${LITERAL})\n`;
const ADDRESS = String.raw`export PORT="\$\{(\w+)_BIND_PORT:.*\nexport HOST=.*\n(?:export (\w+)="\$HOST"\n)?`;
const LINKS = String.raw`# Some unzip tools.*\nrelink\(\) .*\n(?:relink ${LITERAL} ${LITERAL}\n)*`;
const BIN_FOLDER = String.raw`export PATH="\$PWD/node_modules/\.bin:\$PATH"\n`;
const PRE_DEPLOY = String.raw`\[ "\$\{1-\}" != --pre-deploy \] \|\| exec `;

const unquoted = (literal = "") => literal.replace(/'([^']*)'|\\(')/g, "$1$2");

/** A word of a start command that stands for this text. */
export const asWord = (text: string): string => text.replaceAll("$", "\\$");

/** The text that a word stands for, or undefined if it expands something. */
export const plainText = (word: string): string | undefined =>
  /(?<!\\)\$[A-Za-z_{(]/.test(word) ? undefined : word.replaceAll("\\$", "$");

class Scanner {
  readonly #text: string;
  #at = 0;

  constructor(text: string) {
    this.#text = text;
  }

  get isDone(): boolean {
    return this.#at >= this.#text.length;
  }

  take(pattern: string): RegExpExecArray | undefined {
    const expression = new RegExp(pattern, "y");
    expression.lastIndex = this.#at;
    const match = expression.exec(this.#text) ?? undefined;
    if (match) this.#at = expression.lastIndex;
    return match;
  }

  /** Undoes `shellLiteral` or `shellWord`. */
  word(): string | undefined {
    const literal = this.take(LITERAL);
    if (literal) return asWord(unquoted(literal[0]));
    if (!this.take('"')) return undefined;
    let word = "";
    while (!this.take('"')) {
      const [part, escaped] = this.take(String.raw`\\(["\`\\])|\\\$|\$\(|[^\`]`) ?? [];
      if (part === undefined) return undefined;
      word += escaped ?? part;
      for (let depth = Number(part === "$("); depth > 0; ) {
        const [next] = this.take("[^]") ?? [];
        if (next === undefined) return undefined;
        word += next;
        depth += Number(next === "(") - Number(next === ")");
      }
    }
    return word;
  }

  /** Up to and including `end`. */
  words(end: string): string[] | undefined {
    const words: string[] = [];
    do {
      const word = this.word();
      if (word === undefined) return undefined;
      words.push(word);
      if (this.take(end)) return words;
    } while (this.take(" "));
    return undefined;
  }
}

/** Undefined for a script that is not ours, or that someone has changed. */
export function readStartScript(text: string): StartScript | undefined {
  const script = new Scanner(text);
  const [, folder] = script.take(START) ?? [];
  if (folder === undefined) return undefined;
  const defaults: [string, string][] = [];
  for (let line = script.take(DEFAULT); line; line = script.take(DEFAULT))
    defaults.push([line[1] ?? "", unquoted(line[2])]);
  const [, mainPrefix, hostVariable] = script.take(ADDRESS) ?? [];
  script.take(LINKS);
  const hasBinFolder = script.take(BIN_FOLDER) !== undefined;
  const preDeploy = script.take(PRE_DEPLOY) && script.words(String.raw`\n`);
  const command = script.take("exec ") && script.words(String.raw` "\$@"\n`);
  if (!command || !script.isDone) return undefined;
  const appFolder = folder.replace(/^\.\.\/?/, "");
  const variables = Object.fromEntries(defaults);
  return { appFolder, defaults: variables, mainPrefix, hostVariable, hasBinFolder, command, preDeploy };
}

/** The variables of a script that only exports plain values. Of any other, the first line that does more. */
export function readExports(text: string): { variables: Variables } | { line: number } {
  const script = new Scanner(text);
  const pairs: [string, string][] = [];
  for (;;) {
    script.take(String.raw`(?:\s|#.*)*`);
    if (script.isDone) return { variables: Object.fromEntries(pairs) };
    const before = text.slice(0, script.take("")?.index);
    const [, name] = script.take(String.raw`export +([A-Za-z_]\w*)=`) ?? [];
    const word = script.take(String.raw`(?=\n|$)`) ? "" : script.word();
    const value = word === undefined ? undefined : plainText(word);
    if (name === undefined || value === undefined || !script.take(String.raw`(?: +#.*| *)(?:\n|$)`))
      return { line: before.split("\n").length };
    pairs.push([name, value]);
  }
}
