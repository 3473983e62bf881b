import type { BundleInfo } from "./messages.ts";

const SHORT = 7;

/** One bundle under two configurations has two ids. */
export const bundleIdOf = (bundleDigest: string, configurationDigest?: string): string =>
  [bundleDigest, configurationDigest].flatMap((digest) => digest?.slice(0, 32) ?? []).join("-");

export const shortId = (id: string): string =>
  id
    .split("-")
    .map((half) => half.slice(0, SHORT))
    .join("-");

function startsId(id: string, prefix: string): boolean {
  const halves = id.split("-");
  return prefix.split("-").every((half, at) => half.length >= SHORT && halves[at]?.startsWith(half));
}

type Match = (bundle: BundleInfo) => boolean;

const wholeMatches = (ref: string): Match[] => [
  // Or the short id of a plain bundle could never be told from that of its configured twin.
  ({ bundleId }) => bundleId === ref || shortId(bundleId) === ref,
  ({ bundleId }) => startsId(bundleId, ref),
  ({ attributes }) => attributes.bundleName === ref,
  ({ attributes }) => (attributes.tags ?? []).some((tag) => `${attributes.bundleName}:${tag}` === ref),
];

const startsName =
  (ref: string): Match =>
  ({ attributes }) =>
    ref !== "" && attributes.bundleName.startsWith(ref);

export const isOnlyStartOfName = (ref: string, bundles: readonly BundleInfo[]): boolean =>
  bundles.some(startsName(ref)) && !wholeMatches(ref).some((matches) => bundles.some(matches));

/** The bundles that a `{ref}` names. The first kind of match that finds any decides, and what is only kept comes last. */
export function matchRef(ref: string, bundles: readonly BundleInfo[]): BundleInfo[] {
  const kinds = [...wholeMatches(ref), startsName(ref)];
  const found = kinds.map((matches) => bundles.filter(matches)).find((some) => some.length > 0) ?? [];
  const wanted = found.filter(({ bundlewright }) => bundlewright?.standing !== "kept");
  return wanted.length > 0 ? wanted : found;
}
