import picomatch from "picomatch";

/** A pattern for paths from the project's folder. To match a folder is to match all that is in it. */
export class Pattern {
  readonly text: string;
  readonly glob: string;
  /** Whether anything has matched it yet. */
  used = false;
  readonly #composed: string;
  readonly #base: string;
  readonly #test: (path: string) => boolean;

  constructor(text: string) {
    this.text = text;
    this.glob = normalize(text).replace(/(\/\*\*(\/\*)?)+$/, "") || "**";
    this.#composed = composed(this.glob);
    const { base, isGlob } = picomatch.scan(this.#composed);
    this.#base = base;
    const glob = isGlob
      ? picomatch(this.#composed, { dot: true, nonegate: true, windows: false })
      : undefined;
    // Frameworks name folders `[id]` and `(shop)`, so the text also stands for itself.
    this.#test = (path) => path === this.#composed || (glob?.(path) ?? false);
  }

  /** Of the path itself, whatever holds for its folders. */
  matches(path: string): boolean {
    const found = this.#test(composed(path));
    this.used ||= found;
    return found;
  }

  /** Of the path or one of its folders. */
  covers(path: string): boolean {
    for (let end = path.length; end > 0; end = path.lastIndexOf("/", end - 1)) {
      if (this.matches(path.slice(0, end))) return true;
    }
    return false;
  }

  mayMatchBelow(folder: string): boolean {
    if (this.startsBelow(folder)) return true;
    const isDeeper = this.glob.includes("**") || this.glob.split("/").length > folder.split("/").length;
    return isDeeper && (this.#base === "" || `${composed(folder)}/`.startsWith(`${this.#base}/`));
  }

  startsBelow(folder: string): boolean {
    return this.#composed.startsWith(`${composed(folder)}/`);
  }

  /** Whether it picks a file by name, as `.env` and `keys/*.pem` do and `keys/*` does not. */
  names(path: string): boolean {
    return /[^*?]/.test(this.glob.slice(this.glob.lastIndexOf("/") + 1)) && this.matches(path);
  }
}

/** macOS often stores é as e and an accent, while a keyboard gives one character. */
export const composed = (text: string): string => (/[^ -~]/.test(text) ? text.normalize() : text);

export const normalize = (path: string): string =>
  path
    .split(/[\\/]/)
    .filter((part) => part !== "" && part !== ".")
    .join("/");

export const compile = (texts: readonly string[] = []): Pattern[] => texts.map((text) => new Pattern(text));
