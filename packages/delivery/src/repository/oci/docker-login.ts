import { homedir } from "node:os";
import { join } from "node:path";
import { failure, parseJson, readText, warning } from "@bundlewright/core";
import * as z from "zod";
import { keepSecret } from "../../http/refusal.ts";
import type { Observer } from "../../observer.ts";
import { runProgram } from "../../run-program.ts";

export interface Login {
  readonly username: string;
  readonly password: string;
}

export const DOCKER_HUB = "docker.io";
/** The user name under which Docker keeps a token that buys others, as Azure's registry gives. */
export const IDENTITY_TOKEN = "<token>";
/** Docker still files the Hub's login under the address of its first index. */
const HUB_KEY = "https://index.docker.io/v1/";

const text = z.string().nullish();
const dockerConfig = z.object({
  auths: z
    .record(z.string(), z.object({ auth: text, username: text, password: text, identitytoken: text }))
    .nullish(),
  credsStore: text,
  credHelpers: z.record(z.string(), z.string()).nullish(),
});
const helperReply = z.object({ Username: z.string(), Secret: z.string().min(1) });

/** Of a registry's host, or of a key in Docker's config, which may be a whole URL. */
export function plainHost(key: string): string {
  const host = key.toLowerCase().replace(/^https?:\/\/|\/.*/g, "");
  return /^(index|registry-1)\.docker\.io$/.test(host) ? DOCKER_HUB : host;
}

/** The login that `docker` would use for a host. For GitHub's registry, a workflow's token will do. */
export async function findLogin(host: string, observer: Observer): Promise<Login | undefined> {
  const { GITHUB_TOKEN, GH_TOKEN, GITHUB_ACTOR } = process.env;
  const token = host === "ghcr.io" ? (GITHUB_TOKEN || GH_TOKEN)?.trim() : undefined;
  const login =
    (await storedLogin(host, observer)) ??
    (token ? { username: GITHUB_ACTOR || "token", password: token } : undefined);
  keepSecret(login?.password);
  return login;
}

async function storedLogin(host: string, observer: Observer): Promise<Login | undefined> {
  const file = join(process.env.DOCKER_CONFIG || join(homedir(), ".docker"), "config.json");
  const { data } = dockerConfig.safeParse(parseJson(readText(file)?.trim() || "{}"));
  if (!data) {
    const fix = 'Correct it, or remove it and run "docker login" again.';
    throw failure({ code: "credentials-invalid", file, cause: "this is not a valid Docker config", fix });
  }
  const ofHost = <T>(byKey: Record<string, T> | null | undefined) =>
    Object.entries(byKey ?? {}).filter(([key]) => plainHost(key) === host);
  const entries = ofHost(data.auths);
  const helper = ofHost(data.credHelpers)[0]?.[1] ?? data.credsStore;
  const key = host === DOCKER_HUB ? HUB_KEY : (entries[0]?.[0] ?? host);
  const kept = helper ? await askHelper(`docker-credential-${helper}`, key, file, observer) : undefined;
  // Beside a credential program, the entries are empty and only list the hosts.
  const inFile = entries.flatMap(([, { auth, username, password, identitytoken }]) => {
    if (identitytoken) return [{ username: IDENTITY_TOKEN, password: identitytoken }];
    const [, name = username, secret = password] =
      /^([^:]*):(.*)$/s.exec(Buffer.from(auth ?? "", "base64").toString()) ?? [];
    return name && secret ? [{ username: name, password: secret }] : [];
  });
  return kept ?? inFile[0];
}

async function askHelper(
  program: string,
  key: string,
  file: string,
  { warn }: Observer,
): Promise<Login | undefined> {
  const ran = await runProgram(program, ["get"], { input: key });
  if (ran.outcome === "failed" && /credentials not found/i.test(ran.stdout + ran.stderr)) return undefined;
  const reply = ran.outcome === "done" ? helperReply.safeParse(parseJson(ran.stdout)).data : undefined;
  if (reply) return { username: reply.Username, password: reply.Secret };
  // Its output is not shown: that is where the secret would be.
  const what = ran.outcome === "missing" ? "is not on PATH" : `gave no login for ${key}`;
  warn?.(
    warning({
      code: "credential-program",
      file,
      cause: `the credential program ${program} ${what}, so this goes on without it`,
      fix:
        ran.outcome === "missing"
          ? "Install it, or take its name out of this file."
          : `To see why, run: echo ${key} | ${program} get`,
    }),
  );
  return undefined;
}
