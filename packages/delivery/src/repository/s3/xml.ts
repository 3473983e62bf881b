const NAMED: Readonly<Record<string, string>> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** The text of each element of that name. S3's replies hold the few values we need in plain leaf elements. */
export const textsOf = (xml: string, name: string): string[] =>
  [...xml.matchAll(new RegExp(`<${name}>([^<]*)</${name}>`, "g"))].map(([, text = ""]) =>
    text.replace(/&(?:#(x[0-9a-f]{1,5}|\d{1,6})|(\w+));/gi, (whole, code?: string, word = "") =>
      code === undefined ? (NAMED[word] ?? whole) : String.fromCodePoint(Number(`0${code}`)),
    ),
  );
