import { failure, quote } from "@bundlewright/core";
import { serviceNamesOf } from "@bundlewright/protocol";
import type { BoundEndpoint } from "../image/layout.ts";
import { dnsLabel, type KubeObject, shortHash, suffixed } from "./objects.ts";
import { podSelector } from "./pod.ts";
import type { Workload } from "./workload.ts";

/** An HTTP service is at `http://NAME`, whatever port the app has. */
export const servicePort = ({ bindProtocol, port }: BoundEndpoint): number =>
  bindProtocol === "http" ? 80 : port;

const protocolOf = ({ bindProtocol }: BoundEndpoint) => (bindProtocol === "udp" ? "UDP" : "TCP");

/** At most 15 characters, with a letter among them. */
const portName = ({ name }: BoundEndpoint) =>
  name.length <= 15 && dnsLabel(name) === name ? name : `port-${shortHash(name)}`;

export const containerPort = (endpoint: BoundEndpoint) => ({
  name: portName(endpoint),
  containerPort: endpoint.port,
  protocol: protocolOf(endpoint),
});

/** The Service that rules lead to. */
export const backendOf = (endpoint: BoundEndpoint, { name }: Workload): string => {
  const [first] = serviceNamesOf(endpoint);
  return first === undefined ? suffixed(name, endpoint.name) : dnsLabel(first);
};

export function servicesOf(workload: Workload): KubeObject[] {
  const { name, endpoints, object, report } = workload;
  const owners = new Map<string, BoundEndpoint>();
  for (const endpoint of endpoints) {
    const stated = serviceNamesOf(endpoint);
    for (const one of stated.filter((text) => dnsLabel(text) !== text)) {
      const fix = "The service library finds it by either name. Anything else must use the new one.";
      report(`the service ${quote(one)} is called ${quote(dnsLabel(one))}, as DNS needs it`, fix);
    }
    const hasRules = [...(endpoint.acls ?? []), ...(endpoint.services ?? [])].length > 0;
    for (const service of [...stated.map(dnsLabel), ...(hasRules ? [backendOf(endpoint, workload)] : [])]) {
      const owner = owners.get(service) ?? endpoint;
      if (owner !== endpoint) {
        throw failure({
          code: "kube-conflict",
          cause: `the endpoints ${quote(owner.name)} and ${quote(endpoint.name)} would both be the Service ${quote(service)}`,
          fix: 'Give one of them another "serviceName".',
        });
      }
      owners.set(service, endpoint);
    }
  }
  return [...owners].map(([service, endpoint]) => {
    const port = {
      // The service library asks DNS for a port by this name, and so learns the protocol.
      name: ["http", "udp"].includes(endpoint.bindProtocol) ? endpoint.bindProtocol : "tcp",
      protocol: protocolOf(endpoint),
      port: servicePort(endpoint),
      // By name, so that old and new pods may have different numbers.
      targetPort: portName(endpoint),
    };
    return object("v1", "Service", service, { spec: { selector: podSelector(name, "app"), ports: [port] } });
  });
}
