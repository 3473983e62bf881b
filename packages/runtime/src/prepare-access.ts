import { mkdirSync } from "node:fs";
import { attempt } from "@bundlewright/core";
import { controlCertificates, refuseUnsafe } from "./api/listeners.ts";
import type { RuntimeOptions } from "./options.ts";
import { Tokens } from "./store/tokens.ts";

/** The token and fingerprint that a runtime with these options has, or will have. What is missing is made. */
export async function prepareAccess(options: RuntimeOptions, dataDir: string) {
  refuseUnsafe(options);
  attempt("write", dataDir, () => mkdirSync(dataDir, { recursive: true, mode: 0o711 }));
  const certificates = await controlCertificates(options, dataDir);
  certificates?.close();
  return { token: new Tokens(dataDir).own(), fingerprint: certificates?.fingerprint };
}
