import type { Environment } from "./environment.ts";

const KEPT_LINES = 30;
const KEPT_LENGTH = 500;
/** Hiding anything shorter would blank out ordinary words and numbers. */
const SHORTEST_SECRET = 6;

/** What an instance prints, with its secrets blanked out. */
export class Output {
  readonly #names: readonly string[];
  readonly #print: (lines: readonly string[]) => void;
  #last: string[] = [];
  #secrets: readonly string[] = [];
  /** Lines wait here until the secrets' values are known. */
  #early: string[][] | undefined;

  constructor(secretNames: readonly string[], print: (lines: readonly string[]) => void) {
    this.#names = secretNames;
    this.#print = print;
    this.#early = secretNames.length > 0 ? [] : undefined;
  }

  learn(env: Environment = {}): void {
    const values = this.#names.flatMap((name) => (env[name] ?? "").split(/\r?\n/));
    this.#secrets = values
      .filter((value) => value.length >= SHORTEST_SECRET)
      .sort((a, b) => b.length - a.length);
    const early = this.#early ?? [];
    this.#early = undefined;
    for (const lines of early) this.add(lines);
  }

  add(given: string[]): void {
    if (this.#early) return void this.#early.push(given);
    const lines = this.#secrets.length > 0 ? given.map((line) => this.hide(line)) : given;
    this.#print(lines);
    this.#last = [...this.#last, ...lines.slice(-KEPT_LINES).map((line) => line.slice(0, KEPT_LENGTH))].slice(
      -KEPT_LINES,
    );
  }

  hide(text: string): string {
    return this.#secrets.reduce((rest, secret) => rest.replaceAll(secret, "***"), text);
  }

  get lastLines(): readonly string[] {
    return this.#last;
  }

  withLastLines(why: string): string {
    return this.#last.length === 0 ? why : [`${why}. Its last output:`, ...this.#last].join("\n    ");
  }
}
