import {
  asBundle,
  type Bundle,
  configurationOf,
  holdsContainer,
  type OpenArchive,
  type OwnAnnotations,
  ownAnnotations,
  type Problem,
  type Programs,
  programsOf,
  quote,
  type Variables,
  warning,
} from "@bundlewright/core";
import { type BoundEndpoint, BUNDLE_FOLDER, boundEndpoints, instanceVariables } from "../image/layout.ts";
import { dnsLabel, type KubeObject, type Labels, ownerLabels } from "./objects.ts";

export interface KubeOptions {
  readonly configuration?: OpenArchive;
  readonly namespace?: string;
  readonly scale?: number;
  /** `NAME` or `NAMESPACE/NAME`. With it, rules become HTTPRoutes and not an Ingress. */
  readonly gateway?: string;
  readonly ingressClass?: string;
  /** False leaves out the routes. */
  readonly routes?: boolean;
  readonly selectRoles?: boolean;
}

/** A bundle under its configuration, as every manifest needs it. */
export interface Workload {
  readonly name: string;
  readonly bundle: Bundle;
  readonly own: OwnAnnotations;
  /** Undefined for a bundle of a container, which brings its own image. */
  readonly programs: Programs | undefined;
  readonly endpoints: readonly BoundEndpoint[];
  readonly variables: Variables;
  readonly secrets: Variables;
  readonly options: KubeOptions;
  readonly warnings: readonly Problem[];
  /** Notes what Kubernetes cannot express. */
  report(cause: string, fix: string): void;
  object(
    apiVersion: string,
    kind: string,
    name: string,
    fields: Record<string, unknown>,
    labels?: Labels,
  ): KubeObject;
}

export async function workloadOf(archive: Bundle, options: KubeOptions): Promise<Workload> {
  const { configuration, namespace } = options;
  const bundle = asBundle(archive, configuration);
  const { descriptor } = bundle;
  const own = ownAnnotations(descriptor);
  const name = dnsLabel(descriptor.name);
  const warnings: Problem[] = [];
  const report = (cause: string, fix: string) =>
    void warnings.push(warning({ code: "kube-inexpressible", cause, fix }));

  const programs = holdsContainer(descriptor) ? undefined : await programsOf(bundle, BUNDLE_FOLDER);
  const { variables, files } = configuration
    ? await configurationOf(configuration)
    : { variables: {}, files: [] };
  if (files.length > 0) {
    const cause = `the configuration's files do not reach the pods: ${files.map(quote).join(", ")}`;
    report(cause, "Pass their contents in variables, or put them in the bundle.");
  }
  // Another tool's configuration does not say which of its values are secret.
  const secretNames = own.configuration?.secrets ?? Object.keys(variables);
  const pick = (isSecret: boolean) =>
    Object.fromEntries(Object.entries(variables).filter(([key]) => secretNames.includes(key) === isSecret));
  return {
    name,
    bundle,
    own,
    programs,
    endpoints: boundEndpoints(bundle, programs),
    variables: {
      ...pick(false),
      ...instanceVariables(bundle, programs),
      BUNDLEWRIGHT_LOCATOR: "dns",
    },
    secrets: pick(true),
    options,
    warnings,
    report,
    object: (apiVersion, kind, objectName, fields, labels) => ({
      apiVersion,
      kind,
      metadata: { name: objectName, namespace, labels: { ...ownerLabels(name), ...labels } },
      ...fields,
    }),
  };
}
