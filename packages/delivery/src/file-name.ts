/** Other tools' bundles may have any name or tag. This makes one safe in a path and in a header. */
export const fileSafe = (text: string): string =>
  text.replace(/^\.|[^\w.+-]/gu, (character) =>
    [...Buffer.from(character)].map((byte) => `%${byte.toString(16).padStart(2, "0")}`).join(""),
  );
