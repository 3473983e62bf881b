import {
  type AddressFlags,
  ControlClient,
  findConnection,
  type Outcome,
  type WaitOptions,
} from "@bundlewright/delivery";
import { shortId } from "@bundlewright/protocol";
import { type OutputFlags, observer, printNote } from "./output.ts";
import { skipWasmOptimising } from "./quick-exit.ts";

/** The flags of every command that talks to the control API. */
export interface ControlFlags extends OutputFlags, AddressFlags {
  readonly ip?: string;
  readonly longIds?: boolean;
  readonly quiet?: boolean;
  readonly verbose?: boolean;
}

export interface WaitFlags extends ControlFlags {
  readonly wait?: boolean;
  readonly waitTimeout?: number;
}

export function clientOf(flags: ControlFlags): ControlClient {
  return new ControlClient(findConnection({ ...flags, host: flags.host ?? flags.ip }), {
    ...observer,
    request(method, url) {
      // No sooner: a deploy builds first, and the compressor is WebAssembly too.
      skipWasmOptimising();
      if (flags.verbose) printNote(`${method} ${url}`);
    },
  });
}

export const waitOf = ({ wait, waitTimeout }: WaitFlags): WaitOptions => ({
  timeoutSeconds: wait ? waitTimeout : 0,
});

export const idOf = (bundleId: string, { longIds }: ControlFlags): string =>
  longIds ? bundleId : shortId(bundleId);

export const labelOf = ({ bundleId, info }: Outcome, flags: ControlFlags): string =>
  info ? `${info.attributes.bundleName} (${idOf(bundleId, flags)})` : idOf(bundleId, flags);
