import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { attempt } from "../files/file-failure.ts";

const SECRET_NAME =
  /^(\.env.*|\.(npmrc|yarnrc(\.yml)?|netrc|dev\.vars|pgpass|git-credentials|ssh|aws|gnupg)|id_(rsa|dsa|ecdsa|ed25519)(_sk)?|.*\.(env|key|p8|p12|pfx|ppk|jks|keystore))$/i;

/** A `.pem` file may be a key, or a certificate that the app needs. */
const MAY_BE_KEY = /^(.*\.(pem|asc|pk8|priv)|[^.]*(key|rsa|dsa|ed25519)[^.]*)$/i;

export function isSecret(file: string, isFolder: boolean): boolean {
  const name = basename(file).replace(/(?<=.)(\.(bak|backup|old|orig|save)|~)$/i, "");
  if (SECRET_NAME.test(name)) return !isFolder || name.startsWith(".");
  if (isFolder || !MAY_BE_KEY.test(name)) return false;
  const text = attempt("read", file, () => readFileSync(file, "latin1"));
  return /^-----BEGIN [A-Z ]*PRIVATE KEY/m.test(text);
}
