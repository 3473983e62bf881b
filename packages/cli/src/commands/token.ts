import { type ControlFlags, clientOf } from "../control-flags.ts";
import { printNote, printResult, table } from "../output.ts";

export async function rotateCommand(flags: ControlFlags): Promise<void> {
  const token = await clientOf(flags).tokens.rotate();
  printNote("The old token has ended. Deploy tokens go on working.");
  printResult(flags, { token }, [token]);
}

export async function createCommand(
  label: string,
  flags: ControlFlags & { readonly bundle: string[] },
): Promise<void> {
  const token = await clientOf(flags).tokens.create(label, flags.bundle);
  printNote("It cannot be shown again.");
  printResult(flags, { label, bundles: flags.bundle, token }, [token]);
}

export async function listCommand(flags: ControlFlags): Promise<void> {
  const tokens = await clientOf(flags).tokens.list();
  const rows = tokens.map(({ label, bundles, createdAt }) => [label, bundles.join(","), createdAt]);
  printResult(flags, { tokens }, table([["LABEL", "BUNDLES", "CREATED"], ...rows]));
}

export async function revokeCommand(label: string, flags: ControlFlags): Promise<void> {
  printResult(flags, { tokens: await clientOf(flags).tokens.revoke(label) }, [`Revoked ${label}.`]);
}
