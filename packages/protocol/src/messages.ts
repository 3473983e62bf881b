// What the control API sends. These are public types, so they are written out and `wire.ts` is checked against them.
// ConductR's clients crash on `null`, so what is absent is left out.

export interface Acknowledgement {
  readonly requestId: string;
  readonly bundleId: string;
}

/** An instance. */
export interface Execution {
  readonly host: string;
  readonly pid?: number | string;
  readonly isStarted: boolean;
  readonly isActive?: boolean;
  readonly startTime?: string;
  readonly endpoints: Readonly<Record<string, { readonly bindPort: number; readonly hostPort: number }>>;
}

export interface ListedRule {
  readonly path?: string;
  readonly pathBeg?: string;
  readonly pathRegex?: string;
  readonly method?: string;
  readonly rewrite?: string;
}

export interface ListedEndpoint {
  readonly bindProtocol: string;
  readonly serviceName?: string;
  readonly acls?: readonly {
    readonly http?: { readonly requests: readonly ListedRule[] };
    readonly tcp?: { readonly requests: readonly number[] };
    readonly udp?: { readonly requests: readonly number[] };
  }[];
  readonly services?: readonly string[];
}

export interface NodeAddress {
  readonly address: string;
  readonly uid: number;
}

export interface Resources {
  readonly nrOfCpus: number;
  readonly memory: number;
  readonly diskSpace: number;
}

/** Failures in a row, with no instance staying up for a minute in between. */
export interface CrashLoop {
  readonly count: number;
  /** How the last instance ended, in words. */
  readonly lastExit: string;
  readonly lastExitAt: string;
}

export interface BundleInfo {
  readonly bundleId: string;
  readonly bundleDigest: string;
  readonly configurationDigest?: string;
  readonly hasError: boolean;
  readonly attributes: Resources & {
    readonly bundleName: string;
    readonly compatibilityVersion?: string;
    readonly system: string;
    readonly systemVersion?: string;
    readonly roles: readonly string[];
    readonly tags?: readonly string[];
  };
  readonly bundleConfig?: { readonly endpoints: Readonly<Record<string, ListedEndpoint>> };
  /** Absent until it is first scaled. */
  readonly bundleScale?: { readonly scale: number; readonly affinity?: string };
  readonly bundleExecutions: readonly Execution[];
  readonly bundleInstallations: readonly {
    readonly uniqueAddress: NodeAddress;
    readonly bundleFile: string;
    readonly configurationFile?: string;
  }[];
  /** Our additions. ConductR's clients pass over them, and its server never sent them. */
  readonly bundlewright?: {
    readonly proxyUrl?: string;
    /** Why an instance last failed, with its last output. */
    readonly lastFailure?: string;
    readonly crashLoop?: CrashLoop;
    /** The one that its configuration was built for. */
    readonly environment?: string;
    /** Of a release that rollouts manage: the one that its name stands for, or one kept for a rollback or its logs. */
    readonly standing?: "current" | "kept";
    /** Host names by endpoint. */
    readonly hosts?: Readonly<Record<string, readonly string[]>>;
  };
}

export interface LogEntry {
  readonly timestamp: string;
  readonly host: string;
  readonly message: string;
  /** Our addition: counts a bundle's lines from 1. */
  readonly sequence?: number;
  /** Our addition: the instance that printed it. */
  readonly pid?: number;
}

export interface BundleEvent {
  readonly timestamp: string;
  readonly event: string;
  readonly description: string;
  /** Our addition: counts a bundle's events from 1. */
  readonly sequence?: number;
}

export interface Member {
  readonly node: NodeAddress;
  readonly status: string;
  readonly roles: readonly string[];
}

export interface Members {
  readonly selfNode: NodeAddress;
  readonly members: readonly Member[];
  readonly unreachable: readonly {
    readonly node: NodeAddress;
    readonly observedBy: readonly NodeAddress[];
  }[];
}

export interface Agent {
  readonly address: string;
  readonly roles: readonly string[];
  readonly observedBy: readonly { readonly node: NodeAddress }[];
  readonly resourceAvailable?: Resources;
}
