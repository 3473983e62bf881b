import { formatSize } from "@bundlewright/core";
import { type ControlFlags, clientOf } from "../control-flags.ts";
import { printResult, table } from "../output.ts";

interface Flags extends ControlFlags {
  readonly role?: string;
}

const withRole = <T extends { readonly roles: readonly string[] }>(all: readonly T[], { role }: Flags) =>
  all.filter(({ roles }) => role === undefined || roles.includes(role));

export async function membersCommand(flags: Flags): Promise<void> {
  const all = await clientOf(flags).members();
  const members = withRole(all.members, flags);
  const rows = members.map(({ node, roles, status }) => [
    node.address,
    node.uid,
    roles.join(", "),
    status,
    all.unreachable.some((one) => one.node.address === node.address && one.node.uid === node.uid)
      ? "no"
      : "yes",
  ]);
  const lines = flags.quiet
    ? members.map(({ node }) => node.address)
    : table([["ADDRESS", "UID", "ROLES", "STATUS", "REACHABLE"], ...rows]);
  printResult(flags, { ...all, members }, lines);
}

export async function agentsCommand(flags: Flags): Promise<void> {
  const agents = withRole(await clientOf(flags).agents(), flags);
  const rows = agents.map(({ address, roles, resourceAvailable: free, observedBy }) => [
    address,
    roles.join(", "),
    ...(free
      ? [Number(free.nrOfCpus.toFixed(3)), formatSize(free.memory), formatSize(free.diskSpace)]
      : ["", "", ""]),
    observedBy.map(({ node }) => node.address).join(", "),
  ]);
  const lines = flags.quiet
    ? agents.map(({ address }) => address)
    : table([["ADDRESS", "ROLES", "FREE CPUS", "FREE MEMORY", "FREE DISK", "OBSERVED BY"], ...rows]);
  printResult(flags, { agents }, lines);
}
