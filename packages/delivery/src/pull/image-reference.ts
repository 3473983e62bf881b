import { isFile, isFolder } from "@bundlewright/core";
import { DOCKER_HUB, plainHost } from "../repository/oci/docker-login.ts";

export interface ImageToPull {
  readonly host: string;
  readonly path: string;
  readonly tag: string | undefined;
  readonly digest: string | undefined;
  /** Whether the reference names its registry. */
  readonly hasHost: boolean;
}

const HOST = String.raw`(?:localhost|\[[0-9a-f:]+\]|[\w-]+(?:\.[\w-]+)+)(?::\d+)?|[\w-]+:\d+`;
const PIECE = "[a-z0-9][a-z0-9._-]*";
const FORM = new RegExp(
  String.raw`^(?:(${HOST})/)?(${PIECE}(?:/${PIECE})*)(?::(\w[\w.-]{0,127}))?(?:@(sha256:[0-9a-f]{64}))?$`,
);

/** Needs a slash: a bundle's name that was mistyped must not fetch a stranger's image. */
export function imageToPull(given: string): ImageToPull | undefined {
  const [, host, path, tag, digest] = FORM.exec(given) ?? [];
  const [first = "", second] = given.split("/");
  if (path === undefined || second === undefined || /\.(zip|tar|tgz|gz)$/.test(given)) return undefined;
  if (!URL.canParse(`https://${host ?? DOCKER_HUB}`)) return undefined;
  if (!first.includes(":") && (isFile(given) || isFolder(first))) return undefined;
  const registry = plainHost(host ?? DOCKER_HUB);
  const isOfficial = registry === DOCKER_HUB && !path.includes("/");
  return {
    host: registry,
    path: isOfficial ? `library/${path}` : path,
    tag,
    digest,
    hasHost: host !== undefined,
  };
}
