import { DATA_FOLDER } from "../image/layout.ts";
import { type KubeObject, suffixed } from "./objects.ts";
import type { Workload } from "./workload.ts";

export interface Claim {
  readonly object: KubeObject;
  /** Its name within a pod. */
  readonly volume: string;
  readonly mountPath: string;
}

/** With the largest unit that loses nothing. */
export function quantity(bytes: number): string {
  const units = Object.entries({ Gi: 2 ** 30, G: 1e9, Mi: 2 ** 20, M: 1e6, Ki: 2 ** 10, k: 1e3 });
  const [unit, size] = units.find(([, one]) => bytes % one === 0) ?? ["", 1];
  return `${Math.ceil(bytes / size)}${unit}`;
}

/** As in the runtime, the data folder goes by the name, and a volume by the compatibility version too. */
export function claimsOf({ name, bundle: { descriptor }, own, object, report }: Workload): Claim[] {
  const claim = (suffix: string, volume: string, mountPath: string, size: number): Claim => ({
    volume,
    mountPath,
    object: object("v1", "PersistentVolumeClaim", suffixed(name, suffix), {
      spec: { accessModes: ["ReadWriteOnce"], resources: { requests: { storage: quantity(size) } } },
    }),
  });
  const volumes = new Map(
    Object.values(descriptor.components).flatMap((one) => Object.entries(one.volumes ?? {})),
  );
  const claims = [
    ...(own.dataSize ? [claim("data", "data", DATA_FOLDER, own.dataSize)] : []),
    ...[...volumes].map(([volume, path]) =>
      claim(
        `${volume}-v${descriptor.compatibilityVersion}`,
        suffixed("volume", volume),
        path,
        descriptor.diskSpace,
      ),
    ),
  ];
  if (claims.length > 0) {
    report(
      `the instances of ${name} share a claim that one node can mount, so they all run on one node`,
      "To spread them, keep the data in a database or an object store.",
    );
  }
  return claims;
}
