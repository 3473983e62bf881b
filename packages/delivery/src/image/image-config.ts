import { posix } from "node:path";
import {
  type Bundle,
  badImage,
  failure,
  type Layer,
  mainTag,
  type Programs,
  parseJson,
  quote,
} from "@bundlewright/core";
import * as z from "zod";
import type { Base } from "./base.ts";
import { BUNDLE_DIGEST, boundEndpoints, instanceVariables } from "./layout.ts";

export interface User {
  readonly uid: number;
  readonly gid: number;
}

export interface Parts {
  readonly bundle: Bundle;
  readonly programs: Programs;
  readonly base: Base;
  readonly user: User;
  readonly entrypoint: readonly string[];
  readonly layers: readonly Layer[];
}

/** A real time would change the digest. */
const CREATED = "1970-01-01T00:00:00Z";
const DEFAULT_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";
/** `node` of the official images, and `nonroot` of distroless. With an entry in /etc/passwd, an app has a home. */
const [NODE_USER, NONROOT_USER] = [1000, 65532];

const inherited = z.object({
  variant: z.string().nullish().catch(undefined),
  history: z.array(z.unknown()).nullish().catch(undefined),
});

function numericUser(text: string): User | undefined {
  const [, uid, gid = uid] = /^(\d{1,9})(?::(\d{1,9}))?$/.exec(text) ?? [];
  return Number(uid) > 0 ? { uid: Number(uid), gid: Number(gid) } : undefined;
}

export function parseUser(text: string): User {
  const user = numericUser(text);
  if (user) return user;
  const cause = `${quote(text)} is not the number of a user other than root`;
  throw failure({ code: "flag-invalid", cause, fix: "Give UID or UID:GID, such as 1000:1000." });
}

/** Always a number: Kubernetes cannot tell whether a name is root, and under `runAsNonRoot` refuses it. */
export function userOf({ config, ownNode }: Base): User {
  const stated = config.config?.User ?? "";
  const id =
    stated.startsWith("nonroot") || (ownNode && !stated.startsWith("node")) ? NONROOT_USER : NODE_USER;
  return numericUser(stated) ?? { uid: id, gid: id };
}

export const labelsOf = ({ descriptor, digest }: Bundle) => ({
  "org.opencontainers.image.title": descriptor.name,
  "org.opencontainers.image.version": mainTag(descriptor),
  [BUNDLE_DIGEST]: digest,
});

/** The base's command, ports, health check and stop signal were for another program, and are left behind. */
export function configOf({ bundle, programs, base, user, entrypoint, layers }: Parts): string {
  const { os, architecture, config, rootfs } = base.config;
  const diffIds = rootfs.diff_ids ?? [];
  if (diffIds.length !== base.layers.length)
    throw badImage(base.source.label, "its config and its manifest list different numbers of layers");
  const { variant, history } = inherited.parse(parseJson(base.configBytes.toString()));
  const ports = boundEndpoints(bundle, programs).map(
    ({ port, bindProtocol }) => `${port}/${bindProtocol === "udp" ? "udp" : "tcp"}`,
  );
  return JSON.stringify({
    created: CREATED,
    os,
    architecture,
    variant: variant ?? undefined,
    config: {
      User: `${user.uid}:${user.gid}`,
      Env: Object.entries(variablesOf(bundle, programs, base)).map(([name, value]) => `${name}=${value}`),
      Entrypoint: entrypoint,
      WorkingDir: programs.app.folder,
      ExposedPorts: Object.fromEntries(ports.map((port) => [port, {}])),
      Volumes: config?.Volumes ?? undefined,
      Labels: { ...config?.Labels, ...labelsOf(bundle) },
    },
    rootfs: { type: "layers", diff_ids: [...diffIds, ...layers.map(({ diffId }) => diffId)] },
    // A history must account for every layer, so a base with none leaves us with none.
    history: history?.length
      ? [...history, ...layers.map(({ name }) => ({ created: CREATED, created_by: `bundlewright: ${name}` }))]
      : undefined,
  });
}

function variablesOf(bundle: Bundle, programs: Programs, { variables, ownNode }: Base) {
  const all = { ...variables, ...programs.variables, ...instanceVariables(bundle, programs) };
  const path = [
    ...(programs.script?.hasBinFolder ? [`${programs.app.folder}/node_modules/.bin`] : []),
    ...(all.PATH ?? DEFAULT_PATH).split(":"),
    ...(ownNode?.startsWith("/") ? [posix.dirname(ownNode)] : []),
  ];
  return { ...all, PATH: [...new Set(path)].join(":") };
}
