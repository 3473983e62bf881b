import { isInstalled } from "../dependencies/package-graph.ts";
import { searchableText } from "../files/searchable-text.ts";
import { lineAt } from "../files/text.ts";
import type { Content, Entry } from "../plan/plan.ts";
import { type Problem, warning } from "../problem.ts";

/** Each has a fixed prefix, so that a match is hardly ever anything else. */
const KINDS: readonly (readonly [string, RegExp])[] = [
  // The header alone is in every parser of keys; it takes some of the body too.
  [
    "a private key",
    /-----BEGIN [A-Z ]*PRIVATE KEY(?: BLOCK)?-----(?:\s|\\[rn]|["'+,]|[\w-]+: [^\n\\]*)*[A-Za-z0-9+/]{16}/,
  ],
  ["an AWS access key", /\b(?:AKIA|ASIA)(?!\w{9}EXAMPLE)[A-Z0-9]{16}(?![\w+/])/],
  ["a GitHub token", /\b(?:gh[pousr]_[A-Za-z0-9]{36}|github_pat_\w{60})/],
  ["a GitLab token", /\bglpat-[\w-]{20}/],
  ["an npm token", /\bnpm_[A-Za-z0-9]{36}\b/],
  ["a Slack token", /\bxox[abprs]-\d{6,}-[\w-]{10}/],
  ["a Stripe key", /\b[sr]k_live_[A-Za-z0-9]{20}/],
  ["a Google API key", /\bAIza[\w-]{35}(?![\w+/-])/],
  ["a SendGrid key", /\bSG\.[\w-]{22}\.[\w-]{43}/],
  ["an Anthropic or OpenAI key", /\bsk-(?:ant|proj|svcacct)-[\w-]{40}/],
];
const ANY = new RegExp(KINDS.map(([, pattern]) => pattern.source).join("|"));

const MAX_BYTES = 32_000_000;

/** Looks through the project's own text files. What was installed from a registry is no secret. */
export function findSecretContent(entries: readonly Entry[]): Problem[] {
  return entries.flatMap(({ path, content }) => {
    const text = textOf(content);
    const match = text === undefined ? null : ANY.exec(text);
    if (!match) return [];
    const [kind] = KINDS.find(([, pattern]) => pattern.test(match[0])) ?? [];
    const line = lineAt(match.input, match.index);
    return warning({
      code: "secret-content",
      ...(content.kind === "file" && { file: content.file, line }),
      cause: `${content.kind === "file" ? "this ships, and" : path} holds what looks like ${kind}`,
      fix: 'Whoever gets the bundle can read it. Pass it as one of an environment\'s "secrets", or add the file to "exclude".',
    });
  });
}

function textOf(content: Content): string | undefined {
  if (content.kind === "bytes") return Buffer.from(content.bytes).toString("latin1");
  if (content.kind !== "file" || content.size === 0 || content.size > MAX_BYTES || isInstalled(content.file))
    return undefined;
  return searchableText(content.file);
}
