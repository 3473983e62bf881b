// A rollout in the words of ConductR's continuous delivery, for `conduct deploy`. It is one batch of one deployment.
import { hasEnded, type Rollout } from "@bundlewright/protocol";

const failureOf = ({ failure, output = [] }: Rollout) => ({
  eventType: "deploymentFailure",
  failure: [failure, ...output].join("\n"),
});

function schedulingOf(rollout: Rollout): object[] {
  const { replaced, state, kind } = rollout;
  if (!replaced)
    return state === "failed"
      ? [failureOf(rollout)]
      : kind === "webhook"
        ? [{ eventType: "bundleDownload" }]
        : [];
  if (replaced.length === 0) return [{ eventType: "scheduleSimpleDeployment" }];
  const scheduledDeployments = replaced.map((targetBundleId) => ({ targetBundleId }));
  return [{ eventType: "scheduleLockStepDeployments", scheduledDeployments }];
}

export const batchEventsOf = (rollout: Rollout): object[] =>
  [{ eventType: "requestAccepted" }, ...schedulingOf(rollout)].map((event, at) => ({
    ...event,
    deploymentBatchSequence: at,
  }));

export function deploymentsOf(rollout: Rollout): object[] {
  const { id, replaced, state, requestedAt, endedAt = requestedAt } = rollout;
  if (!replaced) return [];
  const end = state === "failed" ? failureOf(rollout) : { eventType: "deploymentSuccess" };
  const events = [
    { eventType: "deploymentStarted", timestamp: requestedAt },
    ...(hasEnded(rollout) ? [{ ...end, timestamp: endedAt }] : []),
  ];
  const deploymentKey = { deploymentBatchId: id, deploymentId: id };
  return [{ events: events.map((event, at) => ({ ...event, deploymentSequence: at, deploymentKey })) }];
}
