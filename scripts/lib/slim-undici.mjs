import { dirname } from "node:path";
import { fileURLToPath } from "node:url";

const ENTRY = `
import Dispatcher from "./lib/dispatcher/dispatcher.js";
import connect from "./lib/api/api-connect.js";
import request from "./lib/api/api-request.js";
Object.assign(Dispatcher.prototype, { connect, request });
export { default as buildConnector } from "./lib/core/connect.js";
export { default as Agent } from "./lib/dispatcher/agent.js";
export { default as EnvHttpProxyAgent } from "./lib/dispatcher/env-http-proxy-agent.js";
export { default as Pool } from "./lib/dispatcher/pool.js";
export { default as ProxyAgent } from "./lib/dispatcher/proxy-agent.js";`;

/** Reached only with a FormData body, `allowH2` or a SOCKS proxy, and we pass none of them. */
const UNUSED = /\/(web\/fetch\/body|client-h2|socks5-proxy-agent)(\.js)?$/;

/**
 * undici's entry also loads fetch, WebSocket, mocks and caches, which are most of its code, and sets the
 * dispatcher of the host's own `fetch`. This entry has the dispatchers alone. It serves the Actions
 * toolkit too, which would bring an older copy.
 * @type {import("esbuild").Plugin}
 */
export const slimUndici = {
  name: "slim-undici",
  setup(build) {
    const resolveDir = dirname(fileURLToPath(import.meta.resolve("undici")));
    build.onResolve({ filter: /^undici$/ }, ({ path }) => ({ path, namespace: "slim" }));
    build.onLoad({ filter: /./, namespace: "slim" }, () => ({ contents: ENTRY, resolveDir }));
    build.onResolve({ filter: UNUSED }, ({ importer }) =>
      importer.startsWith(resolveDir) ? { path: "undici", namespace: "left-out" } : undefined,
    );
    build.onLoad({ filter: /./, namespace: "left-out" }, () => ({
      contents:
        'module.exports = function () { throw new Error("this part of undici is left out of the build"); };',
    }));
  },
};
