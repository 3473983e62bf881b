/** One word that a POSIX shell passes on byte for byte. */
export const shellLiteral = (text: string): string =>
  /^[\w./:@%+,-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;

/**
 * One word of a start command. As in ConductR, `$NAME`, `${NAME}` and `$(command)` are expanded;
 * `\$` is a dollar sign, and every other character stands for itself.
 */
export function shellWord(text: string): string {
  let word = "";
  for (let at = 0; at < text.length; ) {
    const rest = text.slice(at);
    const expansion = expansionAt(rest);
    const taken = expansion ?? (rest.startsWith("\\$") ? "\\$" : text.charAt(at));
    word += taken.length > 1 ? taken : taken.replace(/["$`\\]/, "\\$&");
    at += taken.length;
  }
  return `"${word}"`;
}

function expansionAt(text: string): string | undefined {
  if (!text.startsWith("$(")) {
    return /^\$(?:[A-Za-z_]\w*|\{[A-Za-z_]\w*(?::?-[^"'`\\${}]*)?\})/.exec(text)?.[0];
  }
  let depth = 0;
  for (let at = 1; at < text.length; at++) {
    if (text[at] === "(") depth++;
    if (text[at] === ")" && --depth === 0) return text.slice(0, at + 1);
  }
  return undefined;
}
