import {
  asBundle,
  type Bundle,
  type Descriptor,
  type Endpoint,
  endpointsOf,
  failure,
  type OpenArchive,
  ownAnnotations,
  quote,
  whyNotHere,
} from "@bundlewright/core";
import { bundleIdOf, shortId } from "@bundlewright/protocol";
import { type Routes, routesOf } from "../proxy/routes.ts";
import { isCheck } from "./check.ts";

/** A bundle with its configuration: what one bundle id stands for. */
export interface Release {
  readonly id: string;
  readonly bundle: Bundle;
  readonly configuration: OpenArchive | undefined;
  /** With the configuration's overlay merged in. */
  readonly descriptor: Descriptor;
  readonly endpoints: Readonly<Record<string, Endpoint>>;
  readonly routes: Routes;
}

export function releaseOf(archive: OpenArchive, configuration: OpenArchive | undefined): Release {
  const bundle = asBundle(archive, configuration);
  const { descriptor } = bundle;
  for (const [name, { fileSystemType, startCommand }] of Object.entries(descriptor.components)) {
    if (fileSystemType === "universal" && startCommand.length > 0) continue;
    const why =
      fileSystemType === "universal" ? "has no start command" : `is of type ${quote(fileSystemType)}`;
    const fix = 'This runtime starts host processes: give it the type "universal" and a start command.';
    throw failure({ code: "component-unsupported", cause: `the component ${quote(name)} ${why}`, fix });
  }
  if (Object.values(descriptor.components).every(({ startCommand }) => isCheck(startCommand))) {
    throw failure({
      code: "component-unsupported",
      cause: "the bundle has only a check, and nothing to run",
      fix: "Add a component with a start command.",
    });
  }
  const id = bundleIdOf(bundle.digest, configuration?.digest);
  return {
    id,
    bundle,
    configuration,
    descriptor,
    endpoints: endpointsOf(descriptor),
    routes: routesOf(descriptor),
  };
}

export const labelOf = ({ descriptor, id }: Release): string => `${descriptor.name} (${shortId(id)})`;

export function fixedPortOf({ endpoints }: Release): { endpoint: string; port: number } | undefined {
  const [endpoint, fixed] = Object.entries(endpoints).find(([, { bindPort }]) => bindPort !== 0) ?? [];
  return endpoint === undefined || !fixed ? undefined : { endpoint, port: fixed.bindPort };
}

/** Native code for another platform would only fail later, with a worse message. */
export function refuseForeign({ bundle }: Release): void {
  const { platform } = ownAnnotations(bundle.descriptor);
  const cause = platform && whyNotHere(platform);
  if (cause === undefined) return;
  throw failure({
    code: "platform-mismatch",
    cause,
    fix: 'Use a host of that kind, or set "platform" in bundle.yml to this one and build again.',
  });
}
