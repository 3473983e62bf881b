import { Refusal } from "../http.ts";

export function numberIn(
  query: URLSearchParams,
  name: string,
  least: number,
  most: number,
): number | undefined {
  // A plus sign that was not encoded arrives as a space.
  const text = query.get(name)?.trim();
  if (text === undefined) return undefined;
  if (/^[-+]?\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new Refusal(400, `"${name}" must be a whole number from ${least} to ${most}`);
}

export function textIn(query: URLSearchParams, name: string): string {
  const text = query.get(name);
  if (text) return text;
  throw new Refusal(400, `"${name}" is missing`);
}
