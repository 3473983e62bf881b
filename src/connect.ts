import { asBundle, configuredRepository } from "@bundlewright/core";
import {
  ControlClient,
  deploy,
  findArchive,
  findConnection,
  load,
  newest,
  rollBack,
  scale,
  scaleBy,
  unload,
} from "@bundlewright/delivery";
import { TOKEN_VARIABLE, URL_VARIABLE } from "@bundlewright/protocol";
import type { Client, ClientOptions, LoadOptions } from "./client-types.ts";

async function archivesOf(given: string, { configuration, from, offline }: LoadOptions) {
  const find = async (one: string) =>
    (await findArchive(one, { offline, locate: () => from ?? configuredRepository() })).archive;
  return [
    asBundle(await find(given)),
    configuration === undefined ? undefined : await find(configuration),
  ] as const;
}

export function connect({ url, token, fingerprint }: ClientOptions): Client {
  const env = {
    ...process.env,
    ...(url && { [URL_VARIABLE]: url }),
    ...(token && { [TOKEN_VARIABLE]: token }),
  };
  const client = new ControlClient(findConnection({ fingerprint }, env));
  return {
    load: async (given, options = {}) => load(client, ...(await archivesOf(given, options)), options),
    deploy: async (given, options = {}) => deploy(client, ...(await archivesOf(given, options)), options),
    rollback: (name, options) => rollBack(client, name, options),
    history: (name) => client.rollouts.history(name),
    run: (ref, { scale: wanted = 1, ...options } = {}) =>
      typeof wanted === "object"
        ? scaleBy(client, ref, wanted.by, options)
        : scale(client, ref, wanted, options),
    stop: (ref, options) => scale(client, ref, 0, options),
    unload: (ref, options) => unload(client, ref, options),
    list: () => client.list(),
    descriptor: (ref) => client.descriptor(ref),
    logs: (ref, { count } = {}) => newest((query) => client.logs(ref, query), count),
    events: (ref, { count } = {}) => newest((query) => client.events(ref, query), count),
    members: () => client.members(),
    agents: () => client.agents(),
    async *watch(options) {
      for await (const one of client.watch(options))
        yield one.kind === "event" ? { kind: "change", event: one.event, bundleId: one.data } : one;
    },
  };
}
