import { type Descriptor, failure, mainTag, quote } from "@bundlewright/core";
import { lossyName } from "../repository/lossy-name.ts";
import { DOCKER_HUB, plainHost } from "../repository/oci/docker-login.ts";

export interface ImageName {
  readonly host: string;
  readonly path: string;
  readonly tag?: string;
  readonly digest?: string;
}

const HOST = String.raw`(?:localhost|\[[0-9a-f:]+\]|[\w-]+(?:\.[\w-]+)+)(?::\d+)?|[\w-]+:\d+`;
const PIECE = "[a-z0-9]+(?:(?:[.]|__?|-+)[a-z0-9]+)*";
const TAG = /^\w[\w.-]{0,127}$/;
const FORM = new RegExp(`^(?:(${HOST})/)?([^:@]+)(?::([^:@]+))?(?:@(sha256:[0-9a-f]{64}))?$`);
const PATH = new RegExp(`^${PIECE}(?:/${PIECE})*$`);

/** Reads a reference as Docker does, so `node:22` is on Docker Hub. */
export function parseImageName(given: string): ImageName {
  const [, stated = DOCKER_HUB, anyCase = "", tag, digest] = FORM.exec(given) ?? [];
  // Workflows build the path from the owner's name, in which GitHub allows capitals and registries do not.
  const path = anyCase.toLowerCase();
  if (!PATH.test(path) || !TAG.test(tag ?? "latest") || !URL.canParse(`https://${stated}`)) {
    throw failure({
      code: "flag-invalid",
      // It may be wrong because it holds a password.
      cause: `${quote(given.replace(/^.*@(?!sha256:)/, ""))} is not the reference of an image`,
      fix: "Write it as ghcr.io/acme/shop:1.4.0, with no scheme and no login.",
    });
  }
  const host = plainHost(stated);
  return { host, path: host === DOCKER_HUB && !path.includes("/") ? `library/${path}` : path, tag, digest };
}

/** Where an image is pushed. It must name its registry: a slip must not publish on Docker Hub. */
export function parseTarget(given: string): ImageName {
  const name = parseImageName(given);
  if (FORM.exec(given)?.[1] !== undefined && name.digest === undefined) return name;
  throw failure({
    code: "flag-invalid",
    cause: `an image cannot be pushed to ${quote(given)}, which ${name.digest ? "has a digest" : "names no registry"}`,
    fix: 'Write it as ghcr.io/acme/shop or docker.io/acme/shop:TAG. "image --out FILE" writes a tar.',
  });
}

export const formatImageName = ({ host, path, tag, digest }: ImageName): string =>
  `${host}/${path}${tag ? `:${tag}` : ""}${digest ? `@${digest}` : ""}`;

/** A tag cannot hold the `+` of a version. */
export const tagOf = (descriptor: Descriptor): string =>
  lossyName(mainTag(descriptor).replaceAll("+", "_"), TAG);

export const localNameOf = ({ name }: Descriptor): ImageName => ({
  host: "localhost",
  path: lossyName(name.toLowerCase(), new RegExp(`^${PIECE}$`)),
});
