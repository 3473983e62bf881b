import { quote } from "@bundlewright/core";
import type { Agent, Member, Members } from "@bundlewright/protocol";
import { Refusal } from "../http.ts";
import { type Capacity, resourcesLeft } from "../supervisor/capacity.ts";
import type { Fleet } from "../supervisor/fleet.ts";
import { demandOf } from "../supervisor/placement.ts";
import type { Handler, Handlers } from "./call.ts";
import { streamEvents } from "./event-stream.ts";

/** ConductR's clients want the addresses of a cluster, in Akka's form. Nothing listens at them. */
export const THIS_NODE = { address: "akka.tcp://conductr@127.0.0.1:9004", uid: 1 };
const THIS_AGENT = "akka.tcp://conductr-agent@127.0.0.1:2552";
const MEMBER: Member = { node: THIS_NODE, status: "Up", roles: ["replicator"] };

const oneHost: Handler = () => {
  throw new Refusal(
    501,
    "this runtime is one host and forms no cluster. For several hosts, run the bundle on Kubernetes",
  );
};
const noLicence: Handler = () => {
  throw new Refusal(404, "this runtime needs no licence");
};
const heartbeats: Handler = ({ response }) => streamEvents(response);

export const clusterRoutes = (fleet: Fleet, capacity: Capacity) =>
  ({
    listMembers: (): Members => ({ selfNode: THIS_NODE, members: [MEMBER], unreachable: [] }),
    getMember({ subject }) {
      if (subject !== THIS_NODE.address)
        throw new Refusal(404, `no member has the address ${quote(subject)}`);
      return { ...MEMBER, isUnreachableFrom: [], detectedUnreachable: [] };
    },
    listAgents: (): Agent[] => [
      {
        address: THIS_AGENT,
        roles: capacity.roles ?? [
          ...new Set(["web", ...[...fleet.sets.values()].flatMap(({ release }) => release.descriptor.roles)]),
        ],
        observedBy: [{ node: THIS_NODE }],
        resourceAvailable: resourcesLeft(capacity, [...fleet.sets.values()].map(demandOf)),
      },
    ],
    watchMembers: heartbeats,
    watchAgents: heartbeats,
    joinCluster: oneHost,
    downMember: oneHost,
    leaveCluster: oneHost,
    getLicense: noLicence,
    loadLicense: noLicence,
  }) satisfies Partial<Handlers>;
