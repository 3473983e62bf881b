import { InvalidArgumentError } from "commander";

export const BUNDLE = "a file, - for standard input, a URL, or name[:tag[-digest]] in a repository";
export const FROM = "where to look up a bundle that is given by name";

export function wholeNumber(maximum: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) <= maximum) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from 0 to ${maximum}.`);
  };
}

export const port = wholeNumber(65535);

export const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];
