export { deployToKubernetes, type KubeDeployed, type KubeDeployOptions } from "./deploy.ts";
export { kubeManifests } from "./manifests.ts";
export type { KubeOptions } from "./workload.ts";
export { toYaml } from "./yaml.ts";
