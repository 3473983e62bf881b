import { homedir } from "node:os";
import { join } from "node:path";
import { failure, parseJson, quote, readText } from "@bundlewright/core";
import * as z from "zod";
import { keepSecret } from "../../http/refusal.ts";
import { type Ran, runProgram } from "../../run-program.ts";

export interface Keys {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

export interface AwsSettings {
  readonly region: string;
  readonly endpoint: URL | undefined;
  /** Undefined where there are none, which is enough to read a public bucket. */
  keys(): Promise<Keys | undefined>;
}

type Profile = ReadonlyMap<string, string>;

const programReply = z.object({
  AccessKeyId: z.string(),
  SecretAccessKey: z.string(),
  SessionToken: z.string().nullish(),
});
const variable = (name: string) => process.env[name]?.trim() || undefined;
const invalid = (cause: string, fix: string) => failure({ code: "credentials-invalid", cause, fix });

/**
 * Reads what AWS's own tools read. Their SDK would do more, at several megabytes, and would ask a
 * metadata address for keys when it finds none.
 */
export function awsSettings(): AwsSettings {
  const chosen = variable("AWS_PROFILE") ?? variable("AWS_DEFAULT_PROFILE");
  const name = chosen ?? "default";
  const config = sectionsOf(variable("AWS_CONFIG_FILE") ?? join(homedir(), ".aws", "config"));
  const credentials = sectionsOf(
    variable("AWS_SHARED_CREDENTIALS_FILE") ?? join(homedir(), ".aws", "credentials"),
  );
  const profileOf = (one: string): Profile | undefined => {
    const sections = [
      one === "default" ? config.get(one) : undefined,
      config.get(`profile ${one}`),
      credentials.get(one),
    ];
    return sections.some(Boolean) ? new Map(sections.flatMap((section) => [...(section ?? [])])) : undefined;
  };
  if (chosen !== undefined && !profileOf(name)) {
    throw invalid(`there is no AWS profile ${quote(name)}`, 'Correct AWS_PROFILE, or run "aws configure".');
  }
  const profile = profileOf(name) ?? new Map<string, string>();
  const endpoint =
    variable("AWS_ENDPOINT_URL_S3") ??
    variable("AWS_ENDPOINT_URL") ??
    config.get(`services ${profile.get("services")}`)?.get("s3.endpoint_url") ??
    profile.get("endpoint_url");
  if (endpoint !== undefined && !(/^https?:\/\//.test(endpoint) && URL.canParse(endpoint))) {
    throw invalid("the S3 endpoint is not a URL", "Write AWS_ENDPOINT_URL as https://HOST.");
  }
  const region =
    variable("AWS_REGION") ?? variable("AWS_DEFAULT_REGION") ?? profile.get("region") ?? "us-east-1";
  if (!isRegion(region)) throw invalid(`${quote(region)} is not an AWS region`, "Write it as eu-west-1.");
  return {
    region,
    endpoint: endpoint === undefined ? undefined : new URL(endpoint),
    keys: () => findKeys(name, profileOf),
  };
}

export const isRegion = (text: string): boolean => /^[\w-]+$/.test(text);

async function findKeys(
  name: string,
  profileOf: (name: string) => Profile | undefined,
): Promise<Keys | undefined> {
  const own = keysIn((key) => variable(key.toUpperCase()), "the environment");
  if (own) return own;
  const profile = profileOf(name);
  const needsAws = ["role_arn", "sso_session", "sso_start_url", "login_session"].some((key) =>
    profile?.has(key),
  );
  if (variable("AWS_WEB_IDENTITY_TOKEN_FILE") || needsAws) return askAws(name, profileOf);
  const command = profile?.get("credential_process");
  const kept = keysIn((key) => profile?.get(key), `the profile ${quote(name)}`);
  if (kept || !command) return kept;
  return keysFrom(
    await runProgram(command, [], { shell: true }),
    `credential_process of the profile ${quote(name)}`,
  );
}

function keysIn(get: (key: string) => string | undefined, place: string): Keys | undefined {
  const [accessKeyId, secretAccessKey] = [get("aws_access_key_id"), get("aws_secret_access_key")];
  if (!accessKeyId && !secretAccessKey) return undefined;
  const sessionToken = get("aws_session_token") || undefined;
  if (!accessKeyId || !secretAccessKey)
    throw invalid(`${place} has half of an AWS key`, "Give both the key's id and its secret.");
  if (
    ![accessKeyId, secretAccessKey, sessionToken ?? "-"].every((part) => /^[ -~]+$/.test(keepSecret(part)))
  ) {
    throw invalid(`the AWS key in ${place} holds a character that no key has`, "Copy it again.");
  }
  return { accessKeyId, secretAccessKey, sessionToken };
}

/** Roles and single sign-on are left to the `aws` command, which holds their sessions. */
async function askAws(name: string, profileOf: (name: string) => Profile | undefined): Promise<Keys> {
  const seen = new Set<string>();
  for (
    let at: string | undefined = name;
    at !== undefined && !seen.has(at);
    at = profileOf(at)?.get("source_profile")
  ) {
    seen.add(at);
    if (/^(Ec2InstanceMetadata|EcsContainer)$/i.test(profileOf(at)?.get("credential_source") ?? "")) {
      const fix = 'Put them in the environment: eval "$(aws configure export-credentials --format env)".';
      throw invalid(
        `the profile ${quote(at)} takes its keys from a metadata address, which is never asked`,
        fix,
      );
    }
  }
  const kept = Object.entries(process.env).filter(([key]) => !key.startsWith("AWS_CONTAINER_"));
  const env = { ...Object.fromEntries(kept), AWS_EC2_METADATA_DISABLED: "true" };
  const ran = await runProgram("aws", ["configure", "export-credentials", "--format", "process"], { env });
  return keysFrom(ran, `"aws configure export-credentials", which the profile ${quote(name)} needs,`);
}

function keysFrom(ran: Ran, program: string): Keys {
  const data = ran.outcome === "done" ? programReply.safeParse(parseJson(ran.stdout)).data : undefined;
  const values = new Map([
    ["aws_access_key_id", data?.AccessKeyId],
    ["aws_secret_access_key", data?.SecretAccessKey],
    ["aws_session_token", data?.SessionToken ?? undefined],
  ]);
  const keys = keysIn((key) => values.get(key), program);
  if (keys) return keys;
  // Its output is not shown: that is where the secret would be.
  const what = ran.outcome === "missing" ? "is not installed" : "gave no keys";
  throw invalid(`${program} ${what}`, 'Run it by hand to see why. Single sign-on may need "aws sso login".');
}

/** The `ini` package would split a profile's name at its dots, and knows no indented keys. */
function sectionsOf(file: string): Map<string, Profile> {
  const sections = new Map<string, Map<string, string>>();
  let section = new Map<string, string>();
  let parent = "";
  for (const line of (readText(file.replace(/^~(?=[\\/])/, homedir())) ?? "").split(/\r\n?|\n/)) {
    const title = /^\s*\[([^\]]*)\]/.exec(line)?.[1]?.replaceAll('"', "").trim().replace(/\s+/, " ");
    const [, indent, key, value = ""] = /^(\s*)(\w+)\s*[=:](.*)$/.exec(line) ?? [];
    if (title !== undefined) {
      section = sections.get(title) ?? new Map();
      sections.set(title, section);
      parent = "";
    } else if (key !== undefined) {
      const text = value.replace(/\s[#;].*/, "").trim();
      if (!indent) parent = text ? "" : `${key.toLowerCase()}.`;
      if (text) section.set((indent ? parent : "") + key.toLowerCase(), text);
    }
  }
  return sections;
}
