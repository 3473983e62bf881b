import { MAX_ENTRIES, MAX_ORIGINAL_ENTRIES, MAX_SCALE } from "./names.ts";
import { ROLLOUT_ROUTES, TOKEN_ROUTES } from "./rollout-routes.ts";
import { bundleSummary } from "./rollout-wire.ts";
import { type RouteSpec, STREAM } from "./route-spec.ts";
import {
  acknowledgement,
  agentList,
  bundleList,
  eventList,
  logList,
  memberDetail,
  memberList,
} from "./wire.ts";

const access = "deploy token";
const entries = {
  count: `How many of the newest, from 1 to ${MAX_ORIGINAL_ENTRIES}. Default: 10.`,
  after: `Our addition: only those with a higher \`sequence\`. With it, \`count\` may be up to ${MAX_ENTRIES}.`,
};
const ONE_HOST = "Refused with 501: the runtime is one host.";

/** The control API. The runtime serves this table, and the OpenAPI file is made from it. The first match wins. */
export const ROUTES = {
  listBundles: {
    method: "GET",
    path: "bundles",
    access,
    summary: "Lists bundles and their instances.",
    reply: bundleList,
  },
  loadBundle: {
    method: "POST",
    path: "bundles",
    access,
    summary:
      "Loads a bundle. A digest in a file's name or trailer is checked. Loading it again changes nothing.",
    parts: {
      bundleConf: "Ignored: the descriptor is read from the archive.",
      bundleConfOverlay: "Ignored likewise.",
      bundle: "The bundle.",
      configuration: "A configuration bundle, if any.",
    },
    reply: acknowledgement,
  },
  watchBundles: {
    method: "GET",
    path: "bundles/events",
    access,
    summary: "A stream of changes, each with a bundle's id as its data, and an empty frame each second.",
    query: { events: "Only this group: info, installation, config, execution or error. May repeat." },
    reply: STREAM,
  },
  getBundle: {
    method: "GET",
    path: "bundles/{ref}",
    access,
    summary: "By `Accept`: the merged descriptor, or the archives as the parts `bundle` and `configuration`.",
    reply: ["application/hocon", "multipart/form-data"],
  },
  scaleBundle: {
    method: "PUT",
    path: "bundles/{ref}",
    access,
    summary: "Sets how many instances run. Answers before they have started.",
    query: {
      scale: `From 0 to ${MAX_SCALE}.`,
      scaleOffset: "In place of `scale`: how many more, or with a minus sign fewer.",
      affinity: "A bundle that must be running on this host.",
    },
    reply: acknowledgement,
  },
  unloadBundle: {
    method: "DELETE",
    path: "bundles/{ref}",
    access,
    summary: "Removes a stopped bundle.",
    reply: acknowledgement,
  },
  bundleLogs: {
    method: "GET",
    path: "bundles/{ref}/logs",
    access,
    summary: "What its instances printed, oldest first.",
    query: entries,
    reply: logList,
  },
  bundleEvents: {
    method: "GET",
    path: "bundles/{ref}/events",
    access,
    summary: "What happened to it, oldest first.",
    query: entries,
    reply: eventList,
  },
  bundleSummary: {
    method: "GET",
    path: "bundles/{ref}/summary",
    access,
    summary: "Our addition: its version, size and packages.",
    reply: bundleSummary,
  },
  ...ROLLOUT_ROUTES,
  ...TOKEN_ROUTES,
  listMembers: { method: "GET", path: "members", summary: "The one member: this host.", reply: memberList },
  watchMembers: {
    method: "GET",
    path: "members/events",
    summary: "A stream of empty frames: the member never changes.",
    reply: STREAM,
  },
  getMember: {
    method: "GET",
    path: "members/{address}",
    summary: "A member, by its encoded address.",
    reply: memberDetail,
  },
  joinCluster: { method: "POST", path: "members", summary: ONE_HOST },
  downMember: { method: "PUT", path: "members/{address}", summary: ONE_HOST },
  leaveCluster: { method: "DELETE", path: "members/{address}", summary: ONE_HOST },
  listAgents: {
    method: "GET",
    path: "agents",
    summary: "The one agent, with its roles and what it has left.",
    reply: agentList,
  },
  watchAgents: {
    method: "GET",
    path: "agents/events",
    summary: "A stream of empty frames: the agent never changes.",
    reply: STREAM,
  },
  getLicense: { method: "GET", path: "license", summary: "Answers 404: no licence is needed." },
  loadLicense: { method: "POST", path: "license", summary: "Answers 404: no licence is needed." },
} as const satisfies Record<string, RouteSpec>;

export type RouteName = keyof typeof ROUTES;

/** The events of `bundles/events`, each with the group that `?events=` selects it by. */
export const CHANGES = {
  bundleInfoAdded: "info",
  bundleInfoRemoved: "info",
  bundleInstallationAdded: "installation",
  bundleInstallationRemoved: "installation",
  bundleConfigAdded: "config",
  bundleConfigRemoved: "config",
  bundleExecutionAdded: "execution",
  bundleExecutionChanged: "execution",
  bundleExecutionRemoved: "execution",
  bundleErrorOccurred: "error",
} as const;

export type Change = keyof typeof CHANGES;
