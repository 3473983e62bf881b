// Our additions for deploys and tokens. As in `messages.ts`, these are public and `rollout-wire.ts` is checked against them.

/** One deploy or rollback. */
export interface Rollout {
  readonly id: string;
  readonly name: string;
  readonly kind: "deploy" | "rollback" | "webhook";
  /** `unchanged`: what was asked for ran already. After `failed`, what ran before still does. */
  readonly state: "waiting" | "running" | "succeeded" | "unchanged" | "failed";
  readonly requestedAt: string;
  readonly endedAt?: string;
  /** The label of the deploy token that asked for it. */
  readonly by?: string;
  /** The next five are absent until the release is known. */
  readonly bundleId?: string;
  readonly bundleDigest?: string;
  readonly version?: string;
  readonly scale?: number;
  readonly replaced?: readonly string[];
  /** The one that its configuration was built for, if any. */
  readonly environment?: string;
  /** Where the proxy serves it. */
  readonly url?: string;
  readonly failure?: string;
  /** What the failed instance printed last. Like `steps`, it is not kept in the history. */
  readonly output?: readonly string[];
  readonly steps?: readonly RolloutStep[];
}

export interface RolloutStep {
  readonly at: string;
  readonly text: string;
}

/** A loaded bundle from which another can be rebuilt. Empty where there is none. */
export interface DeltaBase {
  readonly digest?: string;
  /** One for each entry. Absent where `digest` is the one that was asked about. */
  readonly keys?: readonly number[];
}

interface PackageVersion {
  readonly name: string;
  readonly version?: string;
}

export interface BundleSummary {
  readonly version: string;
  readonly size: number;
  readonly packages: readonly PackageVersion[];
  readonly inlined: readonly PackageVersion[];
}

export interface DeployToken {
  readonly label: string;
  /** The names that it may deploy. */
  readonly bundles: readonly string[];
  readonly createdAt: string;
}
