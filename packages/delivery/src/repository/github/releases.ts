import { failure, parseJson } from "@bundlewright/core";
import { isLoopback } from "@bundlewright/protocol";
import * as z from "zod";
import type { Download } from "../../http/download.ts";
import { describeReply, keepSecret, refusal, strangeReply } from "../../http/refusal.ts";
import {
  type Body,
  type HttpReply,
  type HttpRequest,
  isSuccess,
  type Server,
  textBody,
} from "../../http/request.ts";
import { linkIn, pagesOf, send, sendOnce } from "../../http/send.ts";
import type { Observer } from "../../observer.ts";

const asset = z.object({ id: z.number(), name: z.string(), state: z.string(), size: z.number() });
const release = z.object({
  id: z.number(),
  tag_name: z.string(),
  body: z.string().nullish(),
  draft: z.boolean(),
  upload_url: z.string(),
  assets: z.array(asset),
});
const errorBody = z.object({
  message: z.string(),
  errors: z
    .array(z.union([z.string(), z.object({ message: z.string().optional(), code: z.string().optional() })]))
    .catch([]),
});

export type Asset = z.infer<typeof asset>;
export type Release = z.infer<typeof release>;

const CHECK_URL = "Check the network and GITHUB_API_URL.";
const JSON_HEADERS = { accept: "application/vnd.github+json", "x-github-api-version": "2022-11-28" };

function reasonIn(text: string): string | undefined {
  const { data } = errorBody.safeParse(parseJson(text));
  const details =
    data?.errors.map((one) => (typeof one === "string" ? one : (one.message ?? one.code))) ?? [];
  return data && [data.message, ...details].join(": ");
}

/** A rate limit comes as 403 too. Any other 403 is a missing permission, and stays one. */
const isTransient = ({ status, headers }: HttpReply) =>
  (status === 403 && ("retry-after" in headers || headers["x-ratelimit-remaining"] === "0")) || undefined;

/** GitHub's REST routes for the releases of one repository. */
export class Releases {
  readonly #base: string;
  readonly #token = keepSecret((process.env.GITHUB_TOKEN || process.env.GH_TOKEN)?.trim());
  readonly #api: Server;
  readonly #warn: Server["warn"];

  constructor(repository: string, { warn }: Observer) {
    this.#warn = warn;
    const stated = process.env.GITHUB_API_URL?.trim() || "https://api.github.com";
    const url = URL.canParse(stated) ? new URL(stated) : undefined;
    if (!url || !(url.protocol === "https:" || (url.protocol === "http:" && isLoopback(url.hostname)))) {
      const fix = "Write it as https://HOST/api/v3, or unset it for github.com.";
      throw failure({ code: "variable-invalid", cause: "GITHUB_API_URL is not an https URL", fix });
    }
    if (this.#token && !/^[!-~]+$/.test(this.#token)) {
      throw failure({
        code: "credentials-invalid",
        cause: "GITHUB_TOKEN holds a character that no token has",
        fix: "Copy it again.",
      });
    }
    this.#base = `${url.origin}${url.pathname.replace(/\/+$/, "")}/repos/${repository}/releases`;
    this.#api = this.#serverAt(url);
  }

  /** With drafts, for a token that may write. Looking a release up by its tag would miss those. */
  all(): Promise<Release[]> {
    return this.#list("", release);
  }

  /** Unlike a release's own list, with those whose upload has not finished. */
  assets({ id }: Release): Promise<Asset[]> {
    return this.#list(`/${id}/assets`, asset);
  }

  async create(fields: object): Promise<Release> {
    return this.#parsed(
      await send(this.#request("POST", "", { ...fields, draft: true }), this.#api),
      release,
    );
  }

  publish({ id, tag_name }: Release): Promise<HttpReply> {
    // The project's own releases keep the "Latest" badge.
    return send(
      this.#request("PATCH", `/${id}`, { tag_name, draft: false, make_latest: "false" }),
      this.#api,
    );
  }

  async remove(kind: "release" | "asset", { id }: { readonly id: number }): Promise<void> {
    const reply = await send(
      this.#request("DELETE", kind === "asset" ? `/assets/${id}` : `/${id}`),
      this.#api,
    );
    if (!isSuccess(reply) && reply.status !== 404) throw this.refused(reply);
  }

  /** One try: after a failure, GitHub may keep a part of the asset under its name. */
  upload({ upload_url }: Release, name: string, body: Body, isRetry: boolean): Promise<HttpReply> {
    const from = { request: this.#request("GET", ""), status: 200, headers: {}, text: "" };
    // Uploads have a host of their own, which the API names in a template, and which needs the token too.
    const url = linkIn(from, upload_url.replace(/\{.*/, ""));
    if (!url) throw strangeReply(from, "GitHub", CHECK_URL);
    url.searchParams.set("name", name);
    const headers = {
      ...JSON_HEADERS,
      "content-type": name.endsWith(".zip") ? "application/zip" : "application/json",
    };
    return sendOnce({ method: "POST", url, headers, body }, this.#serverAt(url), isRetry);
  }

  /** Through the API, because the address for browsers takes no token. */
  content({ id }: Asset): Download {
    const request = {
      ...this.#request("GET", `/assets/${id}`),
      headers: { ...JSON_HEADERS, accept: "application/octet-stream" },
    };
    return { request, server: this.#api, refused: (reply) => this.refused(reply) };
  }

  refused(reply: HttpReply): Error {
    return refusal(reply, this.#api, this.#fixFor(reply));
  }

  describe(reply: HttpReply): string {
    return describeReply(reply, this.#api);
  }

  #fixFor({ status, request, text }: HttpReply): string {
    const permission = `"contents: ${request.method === "GET" ? "read" : "write"}"`;
    if (/immutable/i.test(text)) {
      return "This version is published already, and the repository's releases are immutable, so nothing can be added to it. Raise the version.";
    }
    if (status === 403) return `Give the token the permission ${permission}.`;
    // GitHub answers 404 for what a token may not see.
    if (status === 404)
      return `Check the repository's name, and set GITHUB_TOKEN to a token with ${permission} there.`;
    return status === 401
      ? `Set GITHUB_TOKEN to a valid token with ${permission}.`
      : "Correct this and try again.";
  }

  async #list<T>(path: string, schema: z.ZodType<T>): Promise<T[]> {
    const items: T[] = [];
    for await (const reply of pagesOf(this.#request("GET", `${path}?per_page=100`), this.#api)) {
      // A draft that another publisher has just removed.
      if (path && reply.status === 404) break;
      items.push(...this.#parsed(reply, z.array(schema)));
    }
    return items;
  }

  #serverAt({ origin }: URL): Server {
    const credentials = (): Record<string, string> =>
      this.#token ? { authorization: `Bearer ${this.#token}` } : {};
    return { origin, fixIfUnreachable: CHECK_URL, credentials, reasonIn, isTransient, warn: this.#warn };
  }

  #request(method: HttpRequest["method"], path: string, fields?: object): HttpRequest {
    const headers = { ...JSON_HEADERS, ...(fields && { "content-type": "application/json" }) };
    return {
      method,
      url: new URL(this.#base + path),
      headers,
      body: fields && textBody(JSON.stringify(fields)),
    };
  }

  #parsed<T>(reply: HttpReply, schema: z.ZodType<T>): T {
    if (!isSuccess(reply)) throw this.refused(reply);
    const parsed = schema.safeParse(parseJson(reply.text));
    if (!parsed.success) throw strangeReply(reply, "GitHub", CHECK_URL);
    return parsed.data;
  }
}
