import { type Bundle, failure, type Problem, quote, sortProblems } from "@bundlewright/core";
import { LAUNCHER, PRE_DEPLOY_FLAG } from "../image/layout.ts";
import { claimsOf } from "./claims.ts";
import { httpRoutesOf } from "./http-routes.ts";
import { ingressOf } from "./ingress.ts";
import {
  ENVIRONMENT_LABEL,
  type KubeObject,
  labelValue,
  RELEASE_LABEL,
  shortHash,
  suffixed,
} from "./objects.ts";
import { podSelector, podTemplate, type Setting } from "./pod.ts";
import { probesOf } from "./probes.ts";
import { ruleSetsOf } from "./rules.ts";
import { containerPort, servicesOf } from "./services.ts";
import { type KubeOptions, type Workload, workloadOf } from "./workload.ts";

export interface Manifests {
  /** What the pods need before they start. */
  readonly needs: readonly KubeObject[];
  readonly job: KubeObject | undefined;
  readonly deployment: KubeObject;
  /** Services and routes. */
  readonly front: readonly KubeObject[];
  /** The value of the release label on the Deployment's pods. */
  readonly release: string;
}

export interface Pins {
  /** Pinned by digest. */
  readonly image: string;
  readonly secret: string;
  readonly architecture?: string;
  readonly replicas?: number;
}

/** Requests still arrive for a moment after a pod is told to stop. */
const PAUSE_SECONDS = 5;
/** The pause, and what the runtime allows for a drain and then for an exit. */
const GRACE_SECONDS = PAUSE_SECONDS + 30 + 10;
/** To find a node and pull the image. */
const PLACEMENT_SECONDS = 300;
export const PRE_DEPLOY_SECONDS = 3600;
const ARCHITECTURES: Readonly<Record<string, string>> = { x64: "amd64", ia32: "386", ppc64: "ppc64le" };
const DNS_NAME = "[a-z0-9](?:[a-z0-9.-]*[a-z0-9])?";

/** Refuses options that could make no valid manifest. */
export function checkKubeOptions({ namespace, gateway, ingressClass }: KubeOptions): void {
  const forms = [
    ["namespace", namespace, "[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?", "shop"],
    ["Gateway", gateway, `(?:${DNS_NAME}/)?${DNS_NAME}`, "public, or with its namespace infra/public"],
    ["Ingress class", ingressClass, DNS_NAME, "traefik"],
  ] as const;
  for (const [what, value, form, example] of forms) {
    if (value === undefined || new RegExp(`^${form}$`).test(value)) continue;
    const fix = `Give a name in lower-case letters, digits and hyphens, such as ${example}.`;
    throw failure({ code: "flag-invalid", cause: `no ${what} can be called ${quote(value)}`, fix });
  }
}

/** What `kube` prints. It refers to a Secret, and never holds one. */
export async function kubeManifests(
  bundle: Bundle,
  image: string,
  options: KubeOptions = {},
): Promise<{ objects: KubeObject[]; warnings: Problem[]; secret?: { name: string; keys: string[] } }> {
  checkKubeOptions(options);
  const workload = await workloadOf(bundle, options);
  const secret = { name: suffixed(workload.name, "secrets"), keys: Object.keys(workload.secrets) };
  const { needs, job, deployment, front } = manifestsOf(workload, {
    image,
    secret: secret.name,
    replicas: options.scale,
  });
  if (job) {
    workload.report(
      `preDeploy is the Job ${job.metadata.name}, and nothing makes the Deployment wait for it`,
      'Apply the Deployment once the Job is complete, as "deploy --kube" does.',
    );
  }
  return {
    objects: [...needs, ...(job ? [job] : []), deployment, ...front],
    warnings: sortProblems(workload.warnings),
    secret: secret.keys.length > 0 ? secret : undefined,
  };
}

export function manifestsOf(workload: Workload, pins: Pins): Manifests {
  const { name, variables, own, object } = workload;
  const cpu = own.platform?.cpu;
  // Named by its content, so that a change restarts the pods, and the old pods keep what they had.
  const configMap = suffixed(name, `env-${shortHash(variables)}`);
  const claims = claimsOf(workload);
  const architecture = pins.architecture ?? (cpu && (ARCHITECTURES[cpu] ?? cpu));
  const setting = { ...pins, architecture, configMap, claims };
  reportRest(workload);
  return {
    needs: [
      object("v1", "ConfigMap", configMap, { immutable: true, data: variables }),
      ...claims.map((one) => one.object),
    ],
    job: jobOf(workload, setting),
    ...deploymentOf(workload, setting, pins.replicas),
    front: [...servicesOf(workload), ...routesOf(workload)],
  };
}

function deploymentOf(workload: Workload, setting: Setting, replicas: number | undefined) {
  const { name, endpoints, own, options, object } = workload;
  const { fields, startSeconds, minReadySeconds } = probesOf(workload);
  const template = podTemplate(workload, setting, {
    component: "app",
    container: {
      ...(endpoints.length > 0 && {
        ports: endpoints.map(containerPort),
        // The kubelet's own sleep: the base may have neither a shell nor that program.
        lifecycle: { preStop: { sleep: { seconds: PAUSE_SECONDS } } },
      }),
      ...fields,
    },
    pod: { terminationGracePeriodSeconds: GRACE_SECONDS },
  });
  const spec = {
    replicas,
    selector: { matchLabels: podSelector(name, "app") },
    strategy: { type: "RollingUpdate", rollingUpdate: { maxUnavailable: 0, maxSurge: "25%" } },
    minReadySeconds,
    progressDeadlineSeconds: startSeconds + PLACEMENT_SECONDS,
    revisionHistoryLimit: 5,
    template,
  };
  const environment = labelValue(own.configuration?.environment ?? "custom");
  const labels = options.configuration && { [ENVIRONMENT_LABEL]: environment };
  return {
    deployment: object("apps/v1", "Deployment", name, { spec }, labels),
    release: template.metadata.labels[RELEASE_LABEL],
  };
}

function jobOf(workload: Workload, setting: Setting): KubeObject | undefined {
  if (!workload.programs?.preDeploy) return undefined;
  const template = podTemplate(workload, setting, {
    component: "pre-deploy",
    container: { command: ["node", LAUNCHER, PRE_DEPLOY_FLAG] },
    pod: { restartPolicy: "Never" },
  });
  const name = suffixed(workload.name, `pre-${template.metadata.labels[RELEASE_LABEL]}`);
  return workload.object("batch/v1", "Job", name, {
    spec: { backoffLimit: 0, activeDeadlineSeconds: PRE_DEPLOY_SECONDS, template },
  });
}

function routesOf(workload: Workload): KubeObject[] {
  const { routes, gateway } = workload.options;
  if (routes === false) return [];
  const sets = ruleSetsOf(workload);
  if (sets.some(({ hosts, rules }) => hosts.length === 0 && rules.some(({ pathBeg }) => pathBeg === "/"))) {
    workload.report(
      `${workload.name} takes every request that reaches the cluster and that no other route claims`,
      'Give the endpoint "hosts". "acls: []" or --no-routes keeps it within the cluster.',
    );
  }
  return gateway === undefined ? ingressOf(workload, sets) : httpRoutesOf(workload, sets, gateway);
}

function reportRest({ bundle: { descriptor }, programs, own, report }: Workload): void {
  if (programs?.hasServiceLibrary || descriptor.system !== descriptor.name) {
    report(
      `the instances of the system ${quote(descriptor.system)} start together, and are not told of their peers`,
      "Services are found as before. An app that forms a cluster needs a headless Service to find its peers by.",
    );
  }
  if (programs) return;
  const names = Object.entries(descriptor.components).flatMap(([name, { startCommand }]) =>
    startCommand.length > 0 && startCommand[0] !== "check" ? `the start command of ${quote(name)}` : [],
  );
  for (const what of [...names, ...(own.preDeploy ? ["preDeploy"] : [])])
    report(`${what} is not run: the pod runs the given image as it is`, "Put the command into the image.");
}
