import type { RequestListener } from "node:http";
import { createServer } from "node:https";
import { join } from "node:path";
import { failure, isFile, writeWhole } from "@bundlewright/core";
import { DEFAULT_CONTROL_PORT, isLoopback } from "@bundlewright/protocol";
import { bind, close, type Listener, listen, SERVER_OPTIONS } from "../http.ts";
import type { RuntimeOptions } from "../options.ts";
import { INSTANCE_HOST } from "../supervisor/host.ts";
import { Certificates } from "../tls/certificates.ts";

export interface ControlListeners {
  readonly url: string;
  /** Plain HTTP on loopback, for instances and for commands on this machine. */
  readonly localUrl: string;
  readonly fingerprint: string | undefined;
  close(): void;
}

export function refuseUnsafe({ host = INSTANCE_HOST, token, tlsCert, tlsKey }: RuntimeOptions): void {
  if (token === false && !isLoopback(host)) {
    const cause = `--no-auth would let anyone who reaches ${host} run code here`;
    throw failure({ code: "host-unsupported", cause, fix: "Leave out --no-auth, or --host." });
  }
  if (tlsKey !== undefined && tlsCert === undefined)
    throw failure({ code: "flag-invalid", cause: "--tls-key needs its certificate", fix: "Add --tls-cert." });
}

/** Undefined where the control API speaks plain HTTP. */
export async function controlCertificates(
  { host = INSTANCE_HOST, tlsCert, tlsKey, log }: RuntimeOptions,
  dataDir: string,
): Promise<Certificates | undefined> {
  if (tlsCert !== undefined) return new Certificates([tlsCert, ...(tlsKey ? [tlsKey] : [])], log);
  if (isLoopback(host)) return undefined;
  const file = join(dataDir, "control.pem");
  if (!isFile(file)) writeWhole(file, await (await import("../tls/self-signed.ts")).selfSigned(), 0o600);
  return new Certificates([file], log);
}

export async function listenForControl(
  api: RequestListener,
  options: RuntimeOptions,
  dataDir: string,
): Promise<ControlListeners> {
  const { host = INSTANCE_HOST, port = DEFAULT_CONTROL_PORT } = options;
  const binding = { host, port, flag: "--port" };
  const certificates = await controlCertificates(options, dataDir);
  const all: Listener[] = [];
  if (certificates)
    all.push(
      await bind(
        certificates.serve((tls) => createServer({ ...SERVER_OPTIONS, ...tls }, api)),
        binding,
      ),
    );
  const local = await listen(api, certificates ? { host: INSTANCE_HOST, port: 0 } : binding);
  all.push(local);
  // Or Node would ask for the body before the token has been seen.
  for (const { server } of all) server.on("checkContinue", api);
  return {
    url: (all[0] ?? local).url,
    localUrl: local.url,
    fingerprint: certificates?.fingerprint,
    close() {
      certificates?.close();
      for (const one of all) close(one);
    },
  };
}
