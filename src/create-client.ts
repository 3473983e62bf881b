import type { Client, ClientOptions } from "./client-types.ts";

/** A client of the control API. It looks for the runtime at its first call. */
export function createClient(options: ClientOptions = {}): Client {
  let client: Client | undefined;
  // Whoever imports this package only to build must not pay for the HTTP library.
  async function connected(): Promise<Client> {
    const { connect } = await import("./connect.ts");
    client ??= connect(options);
    return client;
  }
  return {
    load: async (...args) => (await connected()).load(...args),
    run: async (...args) => (await connected()).run(...args),
    stop: async (...args) => (await connected()).stop(...args),
    unload: async (...args) => (await connected()).unload(...args),
    deploy: async (...args) => (await connected()).deploy(...args),
    rollback: async (...args) => (await connected()).rollback(...args),
    history: async (name) => (await connected()).history(name),
    list: async () => (await connected()).list(),
    descriptor: async (ref) => (await connected()).descriptor(ref),
    logs: async (...args) => (await connected()).logs(...args),
    events: async (...args) => (await connected()).events(...args),
    members: async () => (await connected()).members(),
    agents: async () => (await connected()).agents(),
    async *watch(...args) {
      yield* (await connected()).watch(...args);
    },
  };
}
