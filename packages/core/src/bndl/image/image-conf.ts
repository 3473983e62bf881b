import { IMAGE_TAGS } from "../../descriptor/containers.ts";
import { CHECK_COMPONENT, endpointPrefix } from "../../descriptor/descriptor.ts";
import { isJsonObject, type Json, type JsonObject, mergeJson } from "../../json.ts";
import { compareText, quote } from "../../problem.ts";
import { DEFAULT_TAG } from "./choose-image.ts";
import { badImage } from "./documents.ts";
import type { NamedImage } from "./image.ts";
import { annotationsOf } from "./layout-entries.ts";

/** What to take from an image. Default: all. */
export interface ImageDefaults {
  readonly defaultCheck?: boolean;
  readonly defaultEndpoints?: boolean;
  readonly defaultVolumes?: boolean;
}

export const RETRIES = "retry-delay=10&retry-count=6";

export const checkComponent = (args: readonly string[]): JsonObject => ({
  description: "Status check for the bundle component",
  fileSystemType: "universal",
  startCommand: ["check", ...args],
  endpoints: {},
});

/** What an image says of itself, as part of a descriptor. */
export function imageConf(image: NamedImage, component: string, defaults: ImageDefaults): JsonObject {
  const { defaultCheck = true, defaultEndpoints = true, defaultVolumes = true } = defaults;
  const endpoints = defaultEndpoints ? endpointsOf(image, component) : {};
  const addresses = Object.keys(endpoints).map((name) => `$${endpointPrefix(name)}_HOST?${RETRIES}`);
  const volumes = defaultVolumes ? volumesOf(image) : {};
  const own = { fileSystemType: "oci-image", startCommand: [], endpoints };
  return {
    ...(image.tag !== DEFAULT_TAG && { tags: [image.tag] }),
    annotations: mergeJson(labelsOf(image), nested([...IMAGE_TAGS, component], image.tag)),
    components: {
      [component]: { ...own, ...(Object.keys(volumes).length > 0 && { volumes }) },
      ...(defaultCheck &&
        addresses.length > 0 && { [CHECK_COMPONENT]: checkComponent(["--any-address", ...addresses]) }),
    },
  };
}

function endpointsOf({ config, source }: NamedImage, component: string): JsonObject {
  const exposed = Object.keys(config.config?.ExposedPorts ?? {}).sort(compareText);
  return Object.fromEntries(
    exposed.map((text) => {
      const [, port, protocol = "tcp"] = /^(\d+)(?:\/(tcp|udp))?$/.exec(text) ?? [];
      if (port === undefined || Number(port) > 65535) {
        const cause = `the image exposes ${quote(text)}, which is no TCP or UDP port`;
        throw badImage(source.label, cause, "Give --no-default-endpoints, and each port with --endpoint.");
      }
      const name = `${component}-${protocol}-${port}`;
      return [name, { bindProtocol: protocol, bindPort: Number(port), serviceName: name }];
    }),
  );
}

function volumesOf({ config }: NamedImage): JsonObject {
  const volumes = new Map<string, string>();
  for (const path of Object.keys(config.config?.Volumes ?? {}).sort(compareText)) {
    let name = `volume${path.replace(/\W+/g, "-")}`;
    // As `/a/b` and `/a-b` would.
    while (volumes.has(name)) name += "_";
    volumes.set(name, path);
  }
  return Object.fromEntries(volumes);
}

const nested = ([key = "", ...rest]: readonly string[], value: Json): JsonObject => ({
  [key]: rest.length === 0 ? value : nested(rest, value),
});

/** Nested at the dots. Beside a label `a`, the label `a.b` has no object to go in, so it keeps its dot. */
function labelsOf(image: NamedImage): JsonObject {
  const labels = Object.entries(annotationsOf(image))
    // Those steer the runtime, down to commands on the host. An image has no say in them.
    .filter(([label]) => label.split(".")[0] !== "bundlewright")
    .sort(([a], [b]) => compareText(a, b));
  function keysOf([key = "", ...rest]: readonly string[], parent: JsonObject): string[] {
    const child = Object.hasOwn(parent, key) ? parent[key] : {};
    if (rest.length === 0) return [key];
    return isJsonObject(child) ? [key, ...keysOf(rest, child)] : [[key, ...rest].join(".")];
  }
  return labels.reduce<JsonObject>(
    (all, [label, value]) => mergeJson(all, nested(keysOf(label.split("."), all), value)),
    {},
  );
}
