import { X509Certificate } from "node:crypto";
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { succeed } from "../support/programs.ts";

/** Has OpenSSL write a certificate for a host, and its key, under the names that certbot uses. */
export async function issue(folder, host) {
  mkdirSync(folder, { recursive: true });
  const [certificate, key] = [join(folder, "fullchain.pem"), join(folder, "privkey.pem")];
  await succeed([
    ...["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"],
    ...[
      "-days",
      "2",
      "-subj",
      "/CN=test",
      "-addext",
      `subjectAltName=${/^[\d.]+$/.test(host) ? "IP" : "DNS"}:${host}`,
    ],
    ...["-keyout", key, "-out", certificate],
  ]);
  return { certificate, key, fingerprint: new X509Certificate(readFileSync(certificate)).fingerprint256 };
}
