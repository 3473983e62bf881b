import { createHash } from "node:crypto";

/**
 * Fits any text to a service's rules for names. Text that `isValid` stays. Of other text a readable
 * part stays, with a hash of the whole.
 */
export function lossyName(text: string, isValid: RegExp): string {
  if (isValid.test(text)) return text;
  const readable = text
    .toLowerCase()
    .match(/[a-z0-9]+/g)
    ?.join("-")
    .slice(0, 40)
    .replace(/-$/, "");
  return [...(readable ? [readable] : []), createHash("sha256").update(text).digest("hex").slice(0, 16)].join(
    "-",
  );
}
