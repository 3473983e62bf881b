import type { JsonObject } from "../json.ts";

export const DESCRIPTOR_FILE = "bundle.conf";
export const CONFIGURATION_SCRIPT = "runtime-config.sh";
/** The component that runs `check` and so reports the bundle as started. */
export const CHECK_COMPONENT = "bundle-status";

/** Descriptors that were written by hand often state a token amount, so this much is always allowed. */
export const LEAST_DISK_SPACE = 1_000_000;

export const PROTOCOLS = ["http", "tcp", "udp"] as const;
export const FILE_SYSTEM_TYPES = ["universal", "oci-image", "oci-bundle", "docker"] as const;

/** Has exactly one of `path`, `pathBeg` and `pathRegex`. */
export interface HttpRule {
  readonly path?: string;
  readonly pathBeg?: string;
  readonly pathRegex?: string;
  readonly method?: string;
  readonly rewrite?: string;
}

export interface Acl {
  readonly http?: { readonly requests: readonly HttpRule[] };
  readonly tcp?: { readonly requests: readonly number[] };
  readonly udp?: { readonly requests: readonly number[] };
}

export interface Endpoint {
  readonly bindProtocol: string;
  /** 0 lets the runtime pick a port. */
  readonly bindPort: number;
  readonly serviceName?: string;
  readonly acls?: readonly Acl[];
  readonly services?: readonly string[];
}

export interface Component {
  readonly description: string;
  readonly fileSystemType: string;
  readonly startCommand: readonly string[];
  readonly endpoints: Readonly<Record<string, Endpoint>>;
  readonly volumes?: Readonly<Record<string, string>>;
}

/** What `bundle.conf` says, in one spelling. */
export interface Descriptor {
  /** The version of the format. The product's version is the first tag. */
  readonly version: string;
  readonly name: string;
  readonly compatibilityVersion: string;
  readonly system: string;
  readonly systemVersion: string;
  readonly nrOfCpus: number;
  readonly memory: number;
  readonly diskSpace: number;
  readonly roles: readonly string[];
  readonly tags: readonly string[];
  readonly annotations: JsonObject;
  readonly components: Readonly<Record<string, Component>>;
}

export const endpointsOf = (descriptor: Descriptor): Record<string, Endpoint> =>
  Object.fromEntries(
    Object.values(descriptor.components).flatMap(({ endpoints }) => Object.entries(endpoints)),
  );

/** The tag that names a bundle's file and its publication. */
export const mainTag = ({ tags, compatibilityVersion }: Descriptor): string =>
  tags[0] ?? `v${compatibilityVersion}`;

/** What an endpoint's environment variables start with. */
export const endpointPrefix = (name: string): string => name.toUpperCase().replace(/\W/g, "_");
