import { asBundle, configuredRepository } from "@bundlewright/core";
import {
  ControlClient,
  findArchive,
  findConnection,
  load,
  newest,
  scale,
  scaleBy,
  unload,
} from "@bundlewright/delivery";
import { TOKEN_VARIABLE, URL_VARIABLE } from "@bundlewright/protocol";
import type { Client, ClientOptions } from "./client-types.ts";

export function connect({ url, token }: ClientOptions): Client {
  const env = {
    ...process.env,
    ...(url && { [URL_VARIABLE]: url }),
    ...(token && { [TOKEN_VARIABLE]: token }),
  };
  const client = new ControlClient(findConnection({}, env));
  return {
    async load(given, { configuration, from, offline, ...options } = {}) {
      const find = async (one: string) =>
        (await findArchive(one, { offline, locate: () => from ?? configuredRepository() })).archive;
      const bundle = asBundle(await find(given));
      return load(
        client,
        bundle,
        configuration === undefined ? undefined : await find(configuration),
        options,
      );
    },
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
