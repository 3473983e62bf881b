import { createPrivateKey, type KeyObject, X509Certificate } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import type { Server } from "node:https";
import { join } from "node:path";
import { createSecureContext, type SecureContext, type TlsOptions } from "node:tls";
import { attempt, failure, isFolder } from "@bundlewright/core";

interface Pair {
  readonly file: string;
  readonly leaf: X509Certificate;
  readonly pem: { readonly cert: string; readonly key: string };
  readonly context: SecureContext;
}

const LOOK_EVERY_MS = 1000;
const MAX_FILE_BYTES = 1_000_000;
const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

/** Certificates and their keys, told apart and paired by their content, and read again when they change. */
export class Certificates {
  readonly #paths: readonly string[];
  readonly #servers: Server[] = [];
  readonly #timer: NodeJS.Timeout;
  /** The best first. */
  #pairs: readonly Pair[] = [];
  #stamp = "";

  /** A path is a file, or a folder whose files and subfolders' files count. */
  constructor(paths: readonly string[], log: (line: string) => void) {
    this.#paths = paths;
    for (const path of paths) attempt("read", path, () => statSync(path));
    this.#load();
    if (this.#pairs.length === 0) {
      const fix =
        "Give both in PEM form, with no passphrase on the key, where the runtime's user can read them.";
      throw failure({
        code: "certificate-invalid",
        file: paths[0],
        cause: "there is no certificate with its key",
        fix,
      });
    }
    this.#timer = setInterval(
      () => this.#load() && log(`Read the certificates in ${paths[0]} again.`),
      LOOK_EVERY_MS,
    ).unref();
  }

  /** Of the certificate that a client gets when it names no host. */
  get fingerprint(): string {
    return `sha256:${this.#pairs[0]?.leaf.fingerprint256.replaceAll(":", "").toLowerCase()}`;
  }

  covers(host: string): boolean {
    return this.#for(host) !== undefined;
  }

  /** Makes a server whose certificates follow the files. */
  serve(create: (options: TlsOptions) => Server): Server {
    const server = create({
      ...this.#pairs[0]?.pem,
      SNICallback: (host, done) => done(null, this.#for(host)?.context),
    });
    this.#servers.push(server);
    return server;
  }

  close(): void {
    clearInterval(this.#timer);
  }

  #for(host: string): Pair | undefined {
    const matching = (wildcards: boolean) =>
      this.#pairs.find(({ leaf }) => leaf.checkHost(host, { wildcards }));
    return tried(() => matching(false) ?? matching(true));
  }

  /** True if something had changed. */
  #load(): boolean {
    const files = this.#paths.flatMap((path) => filesIn(path, 2)).sort();
    const stamp = files
      .map((file) => `${file} ${tried(() => statSync(file).ctimeMs)} ${tried(() => statSync(file).size)}`)
      .join("\n");
    if (stamp === this.#stamp) return false;
    this.#stamp = stamp;
    const texts = files.map((file) => ({ file, text: tried(() => readFileSync(file, "latin1")) ?? "" }));
    const keys = texts.flatMap(({ text }) =>
      text.includes("PRIVATE KEY") ? (tried(() => createPrivateKey(text)) ?? []) : [],
    );
    // A renewal writes one file before the other. Until both are there, the old pair serves.
    const pairs = texts.flatMap(
      ({ file, text }) => pairOf(file, text, keys) ?? this.#pairs.filter((one) => one.file === file),
    );
    const endOf = ({ leaf }: Pair) => Date.parse(leaf.validTo);
    pairs.sort((a, b) => endOf(b) - endOf(a) || b.pem.cert.length - a.pem.cert.length);
    const [first] = pairs;
    if (!first) return false;
    this.#pairs = pairs;
    for (const server of this.#servers) server.setSecureContext(first.pem);
    return true;
  }
}

/** Files come and go, and are seen half written. */
function tried<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

function filesIn(path: string, depth: number): string[] {
  if (tried(() => isFolder(path)))
    return depth === 0
      ? []
      : (tried(() => readdirSync(path)) ?? []).flatMap((name) => filesIn(join(path, name), depth - 1));
  const stats = tried(() => statSync(path));
  return stats?.isFile() && stats.size <= MAX_FILE_BYTES ? [path] : [];
}

function pairOf(file: string, text: string, keys: readonly KeyObject[]): Pair | undefined {
  return tried(() => {
    const cert = (text.match(CERTIFICATE) ?? []).join("\n");
    const leaf = new X509Certificate(cert);
    const key = keys
      .find((one) => leaf.checkPrivateKey(one))
      ?.export({ type: "pkcs8", format: "pem" })
      .toString();
    return key === undefined
      ? undefined
      : { file, leaf, pem: { cert, key }, context: createSecureContext({ cert, key }) };
  });
}
