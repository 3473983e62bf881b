import {
  asBundle,
  type Bundle,
  CHECK_COMPONENT,
  type Descriptor,
  type Endpoint,
  endpointsOf,
  failure,
  type OpenArchive,
  ownAnnotations,
  whyNotHere,
} from "@bundlewright/core";
import { bundleIdOf, shortId } from "@bundlewright/protocol";
import { refuseMissingEngines, refuseUnsupported, usesRunc } from "../containers/needs.ts";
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
  const descriptor = withImpliedCheck(bundle.descriptor);
  for (const [name, component] of Object.entries(descriptor.components)) refuseUnsupported(name, component);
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

/** An image with no port gets no check from `bndl`, and knows nothing of the status API. */
function withImpliedCheck(descriptor: Descriptor): Descriptor {
  const { components } = descriptor;
  if (!Object.values(components).every(usesRunc) || Object.keys(endpointsOf(descriptor)).length > 0)
    return descriptor;
  const startCommand = ["check", "--initial-delay", "1"];
  const check = { description: "", fileSystemType: "universal", startCommand, endpoints: {} };
  return { ...descriptor, components: { [CHECK_COMPONENT]: check, ...components } };
}

export const labelOf = ({ descriptor, id }: Release): string => `${descriptor.name} (${shortId(id)})`;

export function fixedPortOf({ endpoints }: Release): { endpoint: string; port: number } | undefined {
  const [endpoint, fixed] = Object.entries(endpoints).find(([, { bindPort }]) => bindPort !== 0) ?? [];
  return endpoint === undefined || !fixed ? undefined : { endpoint, port: fixed.bindPort };
}

/** Native code for another platform, or a container with no engine, would only fail later, with a worse message. */
export function refuseForeign({ bundle, descriptor }: Release): void {
  refuseMissingEngines(descriptor);
  const { platform } = ownAnnotations(bundle.descriptor);
  const cause = platform && whyNotHere(platform);
  if (cause === undefined) return;
  throw failure({
    code: "platform-mismatch",
    cause,
    fix: 'Use a host of that kind, or set "platform" in bundle.yml to this one and build again.',
  });
}
