import { TLSSocket } from "node:tls";
import { failure } from "@bundlewright/core";
import { Agent, buildConnector, type Dispatcher, EnvHttpProxyAgent, Pool } from "undici";
import { proxyOptions } from "../http/dispatcher.ts";

/** The fingerprint takes the authorities' place. A resumed session would show no certificate. */
const TLS = { rejectUnauthorized: false, maxCachedSessions: 0 };

function mismatch(host: string, found: string, pinned: string): Error {
  return failure({
    code: "fingerprint-mismatch",
    cause: `the certificate of ${host} has the fingerprint ${found}, not ${pinned}, so nothing was sent`,
    fix: "Compare it with what the runtime prints at its start. If that is another one, someone else is answering.",
  });
}

/** Accepts one certificate only, and checks it before the first byte of a request, also through a proxy. */
export function pinnedDispatcher(pinned: string, isDirect: boolean): Dispatcher {
  function factory(origin: string | URL, options: Pool.Options): Dispatcher {
    const open = typeof options.connect === "function" ? options.connect : buildConnector(TLS);
    const connect: buildConnector.connector = (target, done) =>
      open(target, (...result) => {
        const [, socket] = result;
        if (!socket) return done(...result);
        const digits = socket instanceof TLSSocket ? socket.getPeerCertificate().fingerprint256 : undefined;
        const found = `sha256:${digits?.replaceAll(":", "").toLowerCase()}`;
        if (found === pinned) return done(null, socket);
        socket.destroy();
        done(mismatch(new URL(origin).host, found, pinned), null);
      });
    return new Pool(origin, { ...options, connect });
  }
  return isDirect
    ? new Agent({ factory })
    : new EnvHttpProxyAgent({ ...proxyOptions(), requestTls: TLS, factory });
}
