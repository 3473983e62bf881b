import { failure, parseJson } from "@bundlewright/core";
import { isLoopback } from "@bundlewright/protocol";
import * as z from "zod";
import { basicLogin, keepSecret, refusal, shownUrl, strangeReply } from "../../http/refusal.ts";
import { type HttpReply, type HttpRequest, isSuccess, type Server, textBody } from "../../http/request.ts";
import { send } from "../../http/send.ts";
import type { Observer } from "../../observer.ts";
import { DOCKER_HUB, findLogin, IDENTITY_TOKEN, type Login } from "./docker-login.ts";

const UNREACHABLE = "Check the registry's address. Only one on loopback is spoken to in plain HTTP.";

const errorBody = z.object({
  errors: z.array(z.object({ code: z.string().optional(), message: z.string().optional() })).min(1),
});
// The specification has `token`, and allows the name from OAuth in its place.
const tokenReply = z.union([
  z.object({ token: z.string().regex(/^[!-~]+$/) }).transform(({ token }) => token),
  z.object({ access_token: z.string().regex(/^[!-~]+$/) }).transform(({ access_token }) => access_token),
]);

const reasonIn = (text: string) =>
  errorBody
    .safeParse(parseJson(text))
    .data?.errors.map(({ code, message }) => [code, message].filter(Boolean).join(": "))
    .join("; ");

/** A registry, and the login or token for one scope of it. */
export class Registry implements Server {
  readonly origin: string;
  readonly fixIfUnreachable = UNREACHABLE;
  readonly reasonIn = reasonIn;
  readonly warn: Server["warn"];
  readonly #host: string;
  readonly #scope: string;
  readonly #login: () => Promise<Login | undefined>;
  #authorization: string | undefined;
  #renewal: Promise<string> | undefined;

  private constructor(
    host: string,
    scope: string,
    login: () => Promise<Login | undefined>,
    { warn }: Observer,
  ) {
    const address = new URL(`https://${host === DOCKER_HUB ? "registry-1.docker.io" : host}`);
    this.origin = isLoopback(address.hostname) ? new URL(`http://${host}`).origin : address.origin;
    this.#host = host;
    this.#scope = scope;
    this.#login = login;
    this.warn = warn;
  }

  /** Gives a registry for each scope. The login is looked for once, and only if the registry asks for one. */
  static at(host: string, observer: Observer): (scope: string) => Registry {
    let login: Promise<Login | undefined> | undefined;
    const find = () => {
      login ??= findLogin(host, observer);
      return login;
    };
    const known = new Map<string, Registry>();
    return (scope) => {
      const registry = known.get(scope) ?? new Registry(host, scope, find, observer);
      known.set(scope, registry);
      return registry;
    };
  }

  url(path: string): URL {
    return new URL(`/v2/${path}`, this.origin);
  }

  credentials(): Record<string, string> {
    return this.#authorization ? { authorization: this.#authorization } : {};
  }

  /** A token can end at any time, so each 401 gets a new one, bought with the login. */
  async adapt({ status, headers }: HttpReply): Promise<boolean> {
    const challenge = status === 401 ? (headers["www-authenticate"] ?? "") : "";
    if (/(^|,)\s*bearer\s/i.test(challenge)) {
      if (/error="?insufficient_scope/.test(challenge) && this.#authorization) return false;
      this.#renewal ??= this.#token(challenge).finally(() => {
        this.#renewal = undefined;
      });
      this.#authorization = `Bearer ${await this.#renewal}`;
      return true;
    }
    // Sending a wrong password again would only help to lock the account.
    const login = /^\s*basic\b/i.test(challenge) && !this.#authorization ? await this.#login() : undefined;
    if (login) this.#authorization = basicLogin(login.username, login.password);
    return login !== undefined;
  }

  async #token(challenge: string): Promise<string> {
    const field = (name: string) =>
      new RegExp(`\\b${name}=(?:"([^"]*)"|([^\\s,]*))`, "i").exec(challenge)?.slice(1).join("");
    const realm = field("realm") ?? "";
    const url = URL.canParse(realm) ? new URL(realm) : undefined;
    // Only a registry on this machine may send us, with the login, to another port of this machine.
    const isLocal = url?.protocol === "http:" && isLoopback(url.hostname) && this.origin.startsWith("http:");
    if (!url || (url.protocol !== "https:" && !isLocal)) {
      const cause = `${this.#host} gives its tokens at ${url ? shownUrl(url) : "no valid URL"}, where a login would not be encrypted`;
      throw failure({ code: "server-refused", cause, fix: "Its token service needs an https URL." });
    }
    const login = await this.#login();
    const asked = new URLSearchParams({ service: field("service") ?? "", scope: this.#scope });
    const isOAuth = login?.username === IDENTITY_TOKEN;
    const server: Server = {
      origin: url.origin,
      fixIfUnreachable: `${this.#host} names this address for its tokens.`,
      refusesRedirects: isOAuth,
      reasonIn,
      warn: this.warn,
      credentials: (): Record<string, string> =>
        login && !isOAuth ? { authorization: basicLogin(login.username, login.password) } : {},
    };
    const reply = await send(isOAuth ? exchangeOf(url, asked, login.password) : queryOf(url, asked), server);
    if (!isSuccess(reply)) throw refusal(reply, server, this.#loginAdvice());
    const { data } = tokenReply.safeParse(parseJson(reply.text));
    if (data === undefined) throw strangeReply(reply, "a token service", UNREACHABLE);
    return keepSecret(data);
  }

  #loginAdvice(): string {
    const right = this.#scope.endsWith("push") ? "push" : "pull";
    const workflow = ` In a workflow, give GITHUB_TOKEN the permission "packages: ${right === "push" ? "write" : "read"}".`;
    return `Run "docker login ${this.#host}" as a user who may ${right} there.${this.#host === "ghcr.io" ? workflow : ""}`;
  }

  refused(reply: HttpReply): Error {
    return refusal(reply, this, this.#fixFor(reply));
  }

  #fixFor({ status, text }: HttpReply): string {
    if (/immutable/i.test(text))
      return 'Let the tags of this repository be overwritten: "latest" moves with each publication.';
    if (status === 401 || status === 403) return this.#loginAdvice();
    if (status === 413)
      return "Raise the limit on uploads of the registry, or of the gateway in front of it.";
    return status === 404
      ? "Check the path. ECR needs the repository PATH/NAME to be created first."
      : "Check the repository's URL.";
  }
}

function queryOf(realm: URL, asked: URLSearchParams): HttpRequest {
  const url = new URL(realm);
  for (const [name, value] of asked) {
    // OAuth's form has several scopes in one field. A query repeats the field.
    for (const one of name === "scope" ? value.split(" ") : [value])
      if (one) url.searchParams.append(name, one);
  }
  return { method: "GET", url };
}

function exchangeOf(url: URL, asked: URLSearchParams, token: string): HttpRequest {
  const form = new URLSearchParams({
    grant_type: "refresh_token",
    refresh_token: token,
    client_id: "bundlewright",
  });
  const headers = { "content-type": "application/x-www-form-urlencoded" };
  return { method: "POST", url, headers, body: textBody(`${form}&${asked}`) };
}
