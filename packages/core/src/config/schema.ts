import * as z from "zod";
import { FILE_SYSTEM_TYPES } from "../descriptor/descriptor.ts";
import { endpoints } from "./endpoint-schema.ts";
import * as field from "./fields.ts";

const texts = z.array(field.text).optional();
const patterns = z.array(field.pattern).optional();
const variables = z.record(field.variableName, field.variableValue).optional();
const seconds = field.wholeNumber(0, 86_400).optional();

/** What a configuration bundle may lay over the bundle's own descriptor. */
const overlayKeys = {
  nrOfCpus: field.positiveNumber.optional().describe("CPUs that an instance needs. Default: 0.1."),
  memory: field.size.optional().describe("Resident memory that an instance needs. Default: 384MiB."),
  diskSpace: field.size
    .optional()
    .describe("Disk space that an instance needs. Default: 200MB, or the unpacked size if larger."),
  roles: texts.describe("Roles of the hosts that may run it. Default: `[web]`."),
  compatibilityVersion: field.version
    .optional()
    .describe("Bundles with one name and this value can replace each other. Default: the major version."),
  system: field.text.optional().describe("Groups bundles that form one cluster. Default: the name."),
  systemVersion: field.version
    .optional()
    .describe("The version of that group. Default: `compatibilityVersion`."),
  tags: z.array(field.version).optional().describe("Tags for `name:tag`. Default: the version."),
  annotations: field.freeObject.optional().describe("Free metadata for the descriptor."),
};

const componentKeys = {
  description: field.text.optional().describe("Default: the name."),
  fileSystemType: field
    .oneOf(FILE_SYSTEM_TYPES)
    .optional()
    .describe(
      "Default: `universal`, a host process. The others are [containers](containers.md); `docker` builds a Dockerfile.",
    ),
  volumes: z
    .record(field.name, field.text)
    .optional()
    .describe("Mount points by volume name, for a container."),
};

const component = field.section({
  ...componentKeys,
  startCommand: texts.describe("Goes into the descriptor as written, and runs in the bundle's top folder."),
  endpoints: endpoints.optional().describe("As the top-level `endpoints`. Default: none."),
  from: field.text.optional().describe("A folder of the project that holds this component's files."),
});

const environment = field.section({
  scale: field
    .wholeNumber(0, 1000)
    .optional()
    .describe("Instances that a deploy runs. Default: as many as run now, or 1."),
  env: variables.describe("Variables that win over the bundle's `env`."),
  secrets: z
    .array(field.variableName)
    .optional()
    .describe("Variables whose values are taken from the caller's environment."),
  ...overlayKeys,
  endpoints: endpoints.optional().describe("Changes to the bundle's endpoints, key by key."),
});

const checks = field.section({
  addresses: texts.describe("What to poll, such as `$WEB_HOST/ping?retry-count=5&retry-delay=3`."),
  initialDelay: seconds.describe("Seconds before the first try."),
  connectionTimeout: seconds.describe("Seconds allowed for each try."),
  require: field
    .oneOf(["all", "any"])
    .optional()
    .describe("How many of the addresses must answer. Default: `all`."),
});

const bundleKeys = {
  name: field.name.optional().describe("Default: `name` of package.json; `@acme/shop` gives `acme-shop`."),
  version: field.version.optional().describe("Default: `version` of package.json."),
  main: field.text
    .optional()
    .describe(
      "The file that Node runs. Default: from a start script of the form `node FILE`, else `main` of package.json.",
    ),
  startCommand: texts.describe(
    "Any program and its arguments, in place of `main`. `$NAME` and `$(command)` are expanded; `\\$` is a dollar sign.",
  ),
  args: texts.describe("Arguments for the app, passed byte for byte."),
  nodeArgs: texts.describe("Arguments for Node, such as `--enable-source-maps`."),
  include: patterns.describe("Paths to add. `node_modules/NAME` adds a package and what it needs."),
  exclude: patterns.describe("Paths to leave out. Wins over `include`."),
  executable: patterns.describe("Files to mark executable, for a build on Windows."),
  env: variables.describe("Variables for the app, unless they are set already. Not for secrets."),
  health: field.urlPath
    .optional()
    .describe("A path that answers 2xx while the app is ready. Default: the port accepts connections."),
  healthHost: field.hostName
    .optional()
    .describe("The `Host` header of that request. Default: the endpoint's first `hosts`, else its address."),
  preDeploy: field.command
    .optional()
    .describe(
      "Runs once in the new bundle before a deploy moves traffic: a shell line, or a list like `startCommand`.",
    ),
  dataSize: field.size
    .optional()
    .describe("Asks Kubernetes for a data folder of this size. The runtime always gives one."),
  platform: field.platform
    .optional()
    .describe(
      "The host that native addons must fit, such as `linux-arm64` or `linux-x64-musl-node22`. Default: this machine.",
    ),
  ...overlayKeys,
  endpoints: endpoints
    .optional()
    .describe(
      "Ports by name. `web`, else the first HTTP one, is the main endpoint and gives `PORT`. Default: `web`.",
    ),
  checks: z
    .union([z.array(field.text), checks])
    .optional()
    .describe(
      "Addresses to poll in place of `health`, or a map with options. `[]`: the app reports its start itself.",
    ),
  ...componentKeys,
  components: field
    .named(field.name, component)
    .optional()
    .describe(
      "Further programs that start with the app. One with the bundle's name changes the app's own component.",
    ),
  repository: field.text.optional().describe("Where `publish`, `fetch` and `list` go by default."),
  environments: field
    .named(field.name, environment)
    .optional()
    .describe("Each makes a configuration bundle."),
};

const bundle = field.section(bundleKeys);

export const configSchema = field.section({
  ...bundleKeys,
  bundles: field
    .named(field.name, bundle)
    .optional()
    .describe("Further bundles by name. Each replaces the keys above that it gives; `env` is merged."),
});

export type Config = z.output<typeof configSchema>;
export type BundleConfig = z.output<typeof bundle>;
export type ComponentConfig = z.output<typeof component>;
export type EnvironmentConfig = z.output<typeof environment>;
