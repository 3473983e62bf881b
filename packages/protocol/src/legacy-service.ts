/** An entry of an endpoint's `services`, the form from before ACLs. */
export interface LegacyService {
  readonly scheme: string;
  /** Empty for any. */
  readonly host: string;
  readonly port: number | undefined;
  /** With no slash at its end, so empty for the root. */
  readonly path: string;
  /** The path's first segment. */
  readonly name: string | undefined;
  readonly preservesPath: boolean;
}

/** By hand, because the host is usually empty, as in `http://:9000/cart`, which `URL` refuses. */
export function parseLegacyService(uri: string): LegacyService | undefined {
  const [, scheme, host = "", port, path = "", query = ""] =
    /^([a-z][a-z0-9+.-]*):(?:\/\/([^:/?]*)(?::(\d{1,5}))?)?(\/[^?]*)?(?:\?(.*))?$/i.exec(uri) ?? [];
  if (scheme === undefined || Number(port) > 65535) return undefined;
  return {
    scheme: scheme.toLowerCase(),
    host: host.toLowerCase(),
    port: Number(port) || undefined,
    path: path.replace(/\/$/, ""),
    name: path.split("/")[1] || undefined,
    preservesPath: /(^|&)preservePath\b/.test(query),
  };
}

/** The names under which the service locator finds an endpoint. */
export function serviceNamesOf(endpoint: {
  readonly serviceName?: string;
  readonly services?: readonly string[];
}): string[] {
  const names = [
    endpoint.serviceName,
    ...(endpoint.services ?? []).map((uri) => parseLegacyService(uri)?.name),
  ];
  return [...new Set(names.flatMap((name) => name?.replace(/^\//, "") || []))];
}
