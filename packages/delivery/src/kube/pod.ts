import { mainTag, quote } from "@bundlewright/core";
import { type Claim, quantity } from "./claims.ts";
import { COMPONENT_LABEL, labelValue, NAME_LABEL, ownerLabels, RELEASE_LABEL, shortHash } from "./objects.ts";
import type { Workload } from "./workload.ts";

/** What a pod refers to. */
export interface Setting {
  /** Pinned by digest. */
  readonly image: string;
  readonly architecture: string | undefined;
  readonly configMap: string;
  readonly secret: string;
  readonly claims: readonly Claim[];
}

interface Role {
  readonly component: "app" | "pre-deploy";
  readonly container: Record<string, unknown>;
  readonly pod: Record<string, unknown>;
}

/** Any group will do: Kubernetes hands it the claim's files, and adds it to those of the process. */
const FILE_GROUP = 1000;
const ROLE_LABEL = "node-role.kubernetes.io";

export const podSelector = (name: string, component: Role["component"]) => ({
  [NAME_LABEL]: name,
  [COMPONENT_LABEL]: component,
});

export function podTemplate(workload: Workload, setting: Setting, role: Role) {
  const { name, bundle, programs, secrets, endpoints } = workload;
  const { nrOfCpus, memory, diskSpace } = bundle.descriptor;
  const { claims } = setting;
  const ifAny = <T>(list: readonly T[]) => (list.length > 0 ? list : undefined);
  const container = {
    name,
    image: setting.image,
    envFrom: [{ configMapRef: { name: setting.configMap } }],
    env: ifAny(
      Object.keys(secrets).map((key) => ({
        name: key,
        valueFrom: { secretKeyRef: { name: setting.secret, key } },
      })),
    ),
    resources: {
      requests: {
        cpu: `${Math.ceil(Number((nrOfCpus * 1000).toFixed(3)))}m`,
        memory: quantity(memory),
        "ephemeral-storage": quantity(diskSpace),
      },
    },
    volumeMounts: ifAny(claims.map(({ volume, mountPath }) => ({ name: volume, mountPath }))),
    // Only of our own image is it known that it needs no more.
    securityContext: programs && { allowPrivilegeEscalation: false, capabilities: { drop: ["ALL"] } },
    ...role.container,
  };
  const spec = {
    // Or a Service called "redis" would set REDIS_PORT to a URL.
    enableServiceLinks: false,
    nodeSelector: nodeSelectorOf(workload, setting),
    // A new pod on another node would wait for the claim, while the old one waits for the new.
    affinity: ifAny(claims) && {
      podAffinity: {
        requiredDuringSchedulingIgnoredDuringExecution: [
          { labelSelector: { matchLabels: ownerLabels(name) }, topologyKey: "kubernetes.io/hostname" },
        ],
      },
    },
    securityContext: {
      runAsNonRoot: programs && true,
      seccompProfile: { type: "RuntimeDefault" },
      ...(claims.length > 0 && { fsGroup: FILE_GROUP, fsGroupChangePolicy: "OnRootMismatch" }),
      ...(endpoints.some(({ port }) => port < 1024) && {
        sysctls: [{ name: "net.ipv4.ip_unprivileged_port_start", value: "0" }],
      }),
    },
    ...role.pod,
    containers: [container],
    volumes: ifAny(
      claims.map(({ volume, object }) => ({
        name: volume,
        persistentVolumeClaim: { claimName: object.metadata.name },
      })),
    ),
  };
  const labels = {
    ...ownerLabels(name),
    ...podSelector(name, role.component),
    "app.kubernetes.io/version": labelValue(mainTag(bundle.descriptor)),
    [RELEASE_LABEL]: shortHash(spec),
  };
  // A label holds 63 characters, one less than a digest has.
  return { metadata: { labels, annotations: { "bundlewright/digest": bundle.digest } }, spec };
}

function nodeSelectorOf({ bundle, options, report }: Workload, { architecture }: Setting) {
  const { roles } = bundle.descriptor;
  if (!options.selectRoles && roles.some((role) => role !== "web")) {
    report(
      `the roles ${roles.map(quote).join(", ")} do not choose nodes`,
      `Label the nodes with ${ROLE_LABEL}/ROLE=true, and pass --select-roles.`,
    );
  }
  const pairs = [
    ...(architecture ? [["kubernetes.io/arch", architecture]] : []),
    ...(options.selectRoles ? roles.map((role) => [`${ROLE_LABEL}/${labelValue(role)}`, "true"]) : []),
  ];
  return pairs.length > 0 ? Object.fromEntries(pairs) : undefined;
}
