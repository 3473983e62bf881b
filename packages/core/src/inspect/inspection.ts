import { ownAnnotations, versionOf } from "../descriptor/annotations.ts";
import { type Descriptor, type Endpoint, endpointsOf } from "../descriptor/descriptor.ts";
import { mapValues } from "../json.ts";
import type { Platform } from "../native/platform.ts";
import type { Contents } from "./contents.ts";
import { inlinedOf, type ListedPackage, packagesOf } from "./packages.ts";

export interface Inspection {
  readonly name: string;
  readonly version: string;
  /** Absent for a plan, as is `size`. */
  readonly digest?: string;
  readonly size?: number;
  readonly unpackedSize: number;
  readonly files: number;
  readonly platform?: Platform;
  readonly descriptor: Descriptor;
  readonly endpoints: Readonly<Record<string, Endpoint & { readonly hosts?: readonly string[] }>>;
  /** What belongs to no package. */
  readonly app: { readonly size: number; readonly files: number };
  readonly packages: readonly ListedPackage[];
  readonly inlined: readonly { readonly name: string; readonly version: string }[];
}

const sum = (amounts: readonly number[]) => amounts.reduce((total, amount) => total + amount, 0);

export function inspect(contents: Contents): Inspection {
  const { descriptor, archive, files } = contents;
  const { platform, hosts = {} } = ownAnnotations(descriptor);
  const packages = packagesOf(contents);
  const unpackedSize = sum(files.map(({ size }) => size));
  const hostsByName = new Map(Object.entries(hosts));
  return {
    name: descriptor.name,
    version: versionOf(descriptor),
    ...archive,
    unpackedSize,
    files: files.length,
    platform,
    descriptor,
    endpoints: mapValues(endpointsOf(descriptor), (endpoint, name) => ({
      ...endpoint,
      hosts: hostsByName.get(name),
    })),
    app: {
      size: unpackedSize - sum(packages.map(({ size }) => size)),
      files: files.length - sum(packages.map((one) => one.files)),
    },
    packages,
    inlined: inlinedOf(contents),
  };
}
