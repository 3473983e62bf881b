// Generated from schema.ts by "npm run generate", so that users' types do not need zod.

export interface BundleOptions {
  /** Default: `name` of package.json; `@acme/shop` gives `acme-shop`. */
  readonly name?: string | number;
  /** Default: `version` of package.json. */
  readonly version?: string | number;
  /** The file that Node runs. Default: from a start script of the form `node FILE`, else `main` of package.json. */
  readonly main?: string | number | boolean;
  /** Any program and its arguments, in place of `main`. `$NAME` and `$(command)` are expanded; `\$` is a dollar sign. */
  readonly startCommand?: ReadonlyArray<string | number | boolean>;
  /** Arguments for the app, passed byte for byte. */
  readonly args?: ReadonlyArray<string | number | boolean>;
  /** Arguments for Node, such as `--enable-source-maps`. */
  readonly nodeArgs?: ReadonlyArray<string | number | boolean>;
  /** Paths to add. `node_modules/NAME` adds a package and what it needs. */
  readonly include?: ReadonlyArray<string>;
  /** Paths to leave out. Wins over `include`. */
  readonly exclude?: ReadonlyArray<string>;
  /** Files to mark executable, for a build on Windows. */
  readonly executable?: ReadonlyArray<string>;
  /** Variables for the app, unless they are set already. Not for secrets. */
  readonly env?: Readonly<Record<string, string | number | boolean>>;
  /** A path that answers 2xx while the app is ready. Default: the port accepts connections. */
  readonly health?: string | number;
  /** The `Host` header of that request. Default: the endpoint's first `hosts`, else its address. */
  readonly healthHost?: string | number;
  /** Runs once in the new bundle before a deploy moves traffic: a shell line, or a list like `startCommand`. */
  readonly preDeploy?: string | ReadonlyArray<string | number | boolean>;
  /** Asks Kubernetes for a data folder of this size. The runtime always gives one. */
  readonly dataSize?: string | number;
  /** The host that native addons must fit, such as `linux-arm64` or `linux-x64-musl-node22`. Default: this machine. */
  readonly platform?: string;
  /** CPUs that an instance needs. Default: 0.1. */
  readonly nrOfCpus?: number;
  /** Resident memory that an instance needs. Default: 384MiB. */
  readonly memory?: string | number;
  /** Disk space that an instance needs. Default: 200MB, or the unpacked size if larger. */
  readonly diskSpace?: string | number;
  /** Roles of the hosts that may run it. Default: `[web]`. */
  readonly roles?: ReadonlyArray<string | number | boolean>;
  /** Bundles with one name and this value can replace each other. Default: the major version. */
  readonly compatibilityVersion?: string | number;
  /** Groups bundles that form one cluster. Default: the name. */
  readonly system?: string | number | boolean;
  /** The version of that group. Default: `compatibilityVersion`. */
  readonly systemVersion?: string | number;
  /** Tags for `name:tag`. Default: the version. */
  readonly tags?: ReadonlyArray<string | number>;
  /** Free metadata for the descriptor. */
  readonly annotations?: Readonly<Record<string, unknown>>;
  /** Ports by name. `web`, else the first HTTP one, is the main endpoint and gives `PORT`. Default: `web`. */
  readonly endpoints?: Readonly<Record<string, EndpointOptions>>;
  /** Addresses to poll in place of `health`, or a map with options. `[]`: the app reports its start itself. */
  readonly checks?: ReadonlyArray<string | number | boolean> | ChecksOptions;
  /** Default: the name. */
  readonly description?: string | number | boolean;
  /** Default: `universal`, a host process. The others are [containers](containers.md); `docker` builds a Dockerfile. */
  readonly fileSystemType?: "universal" | "oci-image" | "oci-bundle" | "docker";
  /** Mount points by volume name, for a container. */
  readonly volumes?: Readonly<Record<string, string | number | boolean>>;
  /** Further programs that start with the app. One with the bundle's name changes the app's own component. */
  readonly components?: Readonly<Record<string, ComponentOptions>>;
  /** Where `publish`, `fetch` and `list` go by default. */
  readonly repository?: string | number | boolean;
  /** Each makes a configuration bundle. */
  readonly environments?: Readonly<Record<string, EnvironmentOptions>>;
  /** Further bundles by name. Each replaces the keys above that it gives; `env` is merged. */
  readonly bundles?: Readonly<Record<string, Omit<BundleOptions, "bundles">>>;
}

export interface EndpointOptions {
  /** What the app speaks here. Default: `http`. */
  readonly protocol?: "http" | "tcp" | "udp";
  /** A fixed port, which allows one instance. Default: 0, a free port for each instance. */
  readonly bindPort?: number;
  /** The name by which others look it up. Default: the bundle's name for the main endpoint. */
  readonly serviceName?: string | number | boolean;
  /** Host names that the rules apply to. Default: all. */
  readonly hosts?: ReadonlyArray<string | number>;
  /** What the proxy sends here. Default: every path for the main endpoint, or one with `hosts`. */
  readonly acls?: ReadonlyArray<AclOptions>;
  /** ConductR's older form of rules, such as `http://:9000/cart`. */
  readonly services?: ReadonlyArray<string | number | boolean>;
}

export interface AclOptions {
  /** Matches exactly this path. */
  readonly path?: string | number;
  /** Matches every path that starts with this text. */
  readonly pathBeg?: string | number;
  /** Matches paths by a regular expression. */
  readonly pathRegex?: string;
  /** Matches only this HTTP method. */
  readonly method?: string | number;
  /** Replaces the prefix (`pathBeg`) or the whole path. `\1` names a group of `pathRegex`. */
  readonly rewrite?: string | number | boolean;
  /** Public TCP ports, in place of a path. */
  readonly tcp?: ReadonlyArray<number>;
  /** Public UDP ports, in place of a path. */
  readonly udp?: ReadonlyArray<number>;
}

export interface ChecksOptions {
  /** What to poll, such as `$WEB_HOST/ping?retry-count=5&retry-delay=3`. */
  readonly addresses?: ReadonlyArray<string | number | boolean>;
  /** Seconds before the first try. */
  readonly initialDelay?: number;
  /** Seconds allowed for each try. */
  readonly connectionTimeout?: number;
  /** How many of the addresses must answer. Default: `all`. */
  readonly require?: "all" | "any";
}

export interface ComponentOptions {
  /** Default: the name. */
  readonly description?: string | number | boolean;
  /** Default: `universal`, a host process. The others are [containers](containers.md); `docker` builds a Dockerfile. */
  readonly fileSystemType?: "universal" | "oci-image" | "oci-bundle" | "docker";
  /** Mount points by volume name, for a container. */
  readonly volumes?: Readonly<Record<string, string | number | boolean>>;
  /** Goes into the descriptor as written, and runs in the bundle's top folder. */
  readonly startCommand?: ReadonlyArray<string | number | boolean>;
  /** As the top-level `endpoints`. Default: none. */
  readonly endpoints?: Readonly<Record<string, EndpointOptions>>;
  /** A folder of the project that holds this component's files. */
  readonly from?: string | number | boolean;
}

export interface EnvironmentOptions {
  /** Instances that a deploy runs. Default: as many as run now, or 1. */
  readonly scale?: number;
  /** Variables that win over the bundle's `env`. */
  readonly env?: Readonly<Record<string, string | number | boolean>>;
  /** Variables whose values are taken from the caller's environment. */
  readonly secrets?: ReadonlyArray<string | number>;
  /** CPUs that an instance needs. Default: 0.1. */
  readonly nrOfCpus?: number;
  /** Resident memory that an instance needs. Default: 384MiB. */
  readonly memory?: string | number;
  /** Disk space that an instance needs. Default: 200MB, or the unpacked size if larger. */
  readonly diskSpace?: string | number;
  /** Roles of the hosts that may run it. Default: `[web]`. */
  readonly roles?: ReadonlyArray<string | number | boolean>;
  /** Bundles with one name and this value can replace each other. Default: the major version. */
  readonly compatibilityVersion?: string | number;
  /** Groups bundles that form one cluster. Default: the name. */
  readonly system?: string | number | boolean;
  /** The version of that group. Default: `compatibilityVersion`. */
  readonly systemVersion?: string | number;
  /** Tags for `name:tag`. Default: the version. */
  readonly tags?: ReadonlyArray<string | number>;
  /** Free metadata for the descriptor. */
  readonly annotations?: Readonly<Record<string, unknown>>;
  /** Changes to the bundle's endpoints, key by key. */
  readonly endpoints?: Readonly<Record<string, EndpointOptions>>;
}
