import { MAX_SCALE } from "./names.ts";
import {
  accepted,
  batchDeployments,
  deltaBase,
  deploymentEvents,
  newToken,
  rollout,
  rolloutList,
  tokenList,
} from "./rollout-wire.ts";
import { type RouteSpec, STREAM } from "./route-spec.ts";

const access = "deploy token";
const name = "The bundle's name.";
const tag = "Replaces only the running releases that have this tag. May repeat.";
const additions = {
  scale: `Our addition: from 0 to ${MAX_SCALE}. Default: as many as run now, or 1.`,
  timeout: "Our addition: the seconds that each instance has to start, if fewer than its checks allow.",
  requestId: "Our addition: any text. Sent again, it gives the same rollout, unless that has failed.",
};

export const ROLLOUT_ROUTES = {
  deploy: {
    method: "POST",
    path: "deployments",
    summary: "Starts a rollout, and gives its id, which is also the id of its batch.",
    access,
    query: {
      tag,
      ...additions,
      base: "Our addition: the digest of a loaded bundle, in place of the part `bundle`.",
    },
    parts: {
      bundle: "The bundle.",
      delta:
        "Our addition: how the bundle differs from `base`. Its file name holds the bundle's digest. 409 if that is not the result.",
      configuration: "A configuration bundle. Default: that of the release which is replaced.",
    },
    reply: accepted,
  },
  deltaBase: {
    method: "GET",
    path: "deployments/base",
    summary: "Our addition: what the runtime has of a bundle already.",
    access,
    query: { name, digest: "The bundle's digest." },
    reply: deltaBase,
  },
  watchDeployments: {
    method: "GET",
    path: "deployments/events",
    summary: "A stream with a rollout's id at each of its steps, and an empty frame each second.",
    access,
    reply: STREAM,
  },
  getBatch: {
    method: "GET",
    path: "deployments/batches/{id}",
    summary: "How a rollout was scheduled, as ConductR's events.",
    access,
    reply: deploymentEvents,
  },
  getBatchDeployments: {
    method: "GET",
    path: "deployments/batches/{id}/deployments",
    summary: "How it went, likewise.",
    access,
    reply: batchDeployments,
  },
  bintrayWebhook: {
    method: "POST",
    path: "deployments/{organization}/{repository}/{owner}",
    summary:
      "Deploys `{package, version}` from the runtime's repository. `X-Bintray-Hook-Hmac` is the HMAC-SHA256 of the package's name, in Base64. The path's parts are not used.",
    access: "signature",
    query: { tag },
    reply: accepted,
  },
  githubWebhook: {
    method: "POST",
    path: "webhooks/github",
    summary:
      "Our addition: deploys what a `release` event names, if `X-Hub-Signature-256` is right. Other events get 202.",
    access: "signature",
    reply: accepted,
  },
  rollback: {
    method: "POST",
    path: "rollbacks",
    summary: "Our addition: starts a rollout of the last good release before the one that serves.",
    access,
    query: { name, ...additions },
    reply: accepted,
  },
  listRollouts: {
    method: "GET",
    path: "rollouts",
    summary: "Our addition: a name's history, oldest first.",
    access,
    query: { name },
    reply: rolloutList,
  },
  getRollout: {
    method: "GET",
    path: "rollouts/{id}",
    summary: "Our addition: one rollout, with its steps.",
    access,
    query: { after: "Waits up to 10 seconds until it has more steps than this, or has ended." },
    reply: rollout,
  },
} as const satisfies Record<string, RouteSpec>;

export const TOKEN_ROUTES = {
  rotateToken: {
    method: "POST",
    path: "token",
    summary: "Our addition: replaces the runtime's token, and gives the new one.",
    reply: newToken,
  },
  listTokens: {
    method: "GET",
    path: "tokens",
    summary: "Our addition: lists the deploy tokens.",
    reply: tokenList,
  },
  createToken: {
    method: "POST",
    path: "tokens/{label}",
    summary: "Our addition: makes a deploy token. Only this reply ever holds it.",
    query: { bundle: "A name that it may deploy. May repeat." },
    reply: newToken,
  },
  revokeToken: {
    method: "DELETE",
    path: "tokens/{label}",
    summary: "Our addition: ends a deploy token, and lists the rest.",
    reply: tokenList,
  },
} as const satisfies Record<string, RouteSpec>;
