// The certificate library needs this first.
import "reflect-metadata";
import { KeyObject, webcrypto } from "node:crypto";
import { hostname, networkInterfaces } from "node:os";
import { SubjectAlternativeNameExtension, X509CertificateGenerator } from "@peculiar/x509";

const ALGORITHM = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
const DAY_MS = 86_400_000;

/** A key and its certificate as PEM. Our client pins it; the names are for tools that can only trust it as an authority. */
export async function selfSigned(): Promise<string> {
  const keys = await webcrypto.subtle.generateKey(ALGORITHM, true, ["sign", "verify"]);
  const addresses = Object.values(networkInterfaces()).flatMap(
    (all) => all?.map(({ address }) => address) ?? [],
  );
  const names = new SubjectAlternativeNameExtension([
    ...["localhost", hostname()].map((value) => ({ type: "dns" as const, value })),
    ...addresses.map((value) => ({ type: "ip" as const, value })),
  ]);
  const certificate = await X509CertificateGenerator.createSelfSigned({
    name: "CN=Bundlewright runtime",
    notBefore: new Date(Date.now() - DAY_MS),
    notAfter: new Date(Date.now() + 30 * 365 * DAY_MS),
    signingAlgorithm: ALGORITHM,
    keys,
    extensions: [names],
  });
  return `${KeyObject.from(keys.privateKey).export({ type: "pkcs8", format: "pem" })}${certificate.toString("pem")}\n`;
}
