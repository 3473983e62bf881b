import { createHash } from "node:crypto";
import { parseJson } from "@bundlewright/core";
import * as z from "zod";
import type { Download } from "../../http/download.ts";
import { describeReply, strangeReply } from "../../http/refusal.ts";
import { type Body, type HttpRequest, isSuccess, textBody } from "../../http/request.ts";
import { retrying, Transient } from "../../http/retry.ts";
import { linkIn, pagesOf, send, sendOnce } from "../../http/send.ts";
import type { Registry } from "./registry.ts";

export const MANIFEST_TYPE = "application/vnd.oci.image.manifest.v1+json";
/** A registry answers 404 or 400 for a manifest of a type that is not asked for, and images may lie beside ours. */
const ACCEPTED = [
  MANIFEST_TYPE,
  "application/vnd.oci.image.index.v1+json",
  "application/vnd.docker.distribution.manifest.v2+json",
  "application/vnd.docker.distribution.manifest.list.v2+json",
].join(", ");
const NOT_A_REGISTRY = ["a registry", "Check the repository's URL."] as const;

export const digestOfText = (text: string): string =>
  `sha256:${createHash("sha256").update(text).digest("hex")}`;

/** The names in a list of tags or of repositories. Undefined where the registry has no such list. */
export async function namesAt(registry: Registry, path: string, key: string): Promise<string[] | undefined> {
  const page = z.object({ [key]: z.array(z.string()).nullable() });
  const names: string[] = [];
  for await (const reply of pagesOf({ method: "GET", url: registry.url(path) }, registry)) {
    if (reply.status === 404 && names.length === 0) return undefined;
    if (!isSuccess(reply)) throw registry.refused(reply);
    const { data } = page.safeParse(parseJson(reply.text));
    if (!data) throw strangeReply(reply, ...NOT_A_REGISTRY);
    names.push(...(data[key] ?? []));
  }
  return names;
}

/** The requests of the OCI distribution specification, for one repository of a registry. */
export class Distribution {
  readonly #registry: Registry;
  readonly #path: string;

  constructor(registry: Registry, path: string) {
    this.#registry = registry;
    this.#path = path;
  }

  async tags(): Promise<string[]> {
    return (await namesAt(this.#registry, `${this.#path}/tags/list`, "tags")) ?? [];
  }

  async manifest(tag: string): Promise<string | undefined> {
    const reply = await send(
      { method: "GET", url: this.#url(`manifests/${tag}`), headers: { accept: ACCEPTED } },
      this.#registry,
    );
    if (reply.status === 404) return undefined;
    if (!isSuccess(reply)) throw this.#registry.refused(reply);
    if (parseJson(reply.text) === undefined) throw strangeReply(reply, ...NOT_A_REGISTRY);
    return reply.text;
  }

  async putManifest(tag: string, text: string): Promise<void> {
    const headers = { "content-type": MANIFEST_TYPE };
    const request: HttpRequest = {
      method: "PUT",
      url: this.#url(`manifests/${tag}`),
      headers,
      body: textBody(text),
    };
    await retrying(async () => {
      const reply = await sendOnce(request, this.#registry);
      if (isSuccess(reply)) return;
      // A registry on shared storage can miss a blob that it has just taken, or that another job is sending too.
      if (!/BLOB_UNKNOWN/.test(reply.text)) throw this.#registry.refused(reply);
      throw new Transient({
        code: "server-refused",
        cause: describeReply(reply, this.#registry),
        fix: "Publish again.",
      });
    });
  }

  blob(digest: string): Download {
    const server = this.#registry;
    return {
      request: { method: "GET", url: this.#url(`blobs/${digest}`) },
      server,
      refused: (reply) => server.refused(reply),
    };
  }

  /** Any refusal counts as absent: a reply to HEAD has no body, and the next request gets the reason. */
  async hasBlob(digest: string): Promise<boolean> {
    return isSuccess(await send({ method: "HEAD", url: this.#url(`blobs/${digest}`) }, this.#registry));
  }

  /** Takes a blob from another repository of this registry. One that will not opens an upload instead, which expires. */
  async mountBlob(digest: string, from: string): Promise<boolean> {
    const url = this.#url(`blobs/uploads/?${new URLSearchParams({ mount: digest, from })}`);
    return (await send({ method: "POST", url }, this.#registry)).status === 201;
  }

  /** Tells whether it had to be sent. */
  async putBlob(digest: string, body: Body): Promise<boolean> {
    let wasSent = false;
    // An upload that broke cannot be continued with another PUT, so each try opens a new one.
    await retrying(async (isRetry) => {
      if (await this.hasBlob(digest)) return;
      const url = await this.#startUpload();
      // The query holds the upload's state, in the registry's own encoding.
      url.search += `${url.search ? "&" : ""}digest=${digest}`;
      wasSent = true;
      const headers = { "content-type": "application/octet-stream" };
      const reply = await sendOnce({ method: "PUT", url, headers, body }, this.#registry, isRetry);
      if (isSuccess(reply)) return;
      if (reply.status !== 416 && !/BLOB_UPLOAD_(UNKNOWN|INVALID)/.test(reply.text))
        throw this.#registry.refused(reply);
      throw new Transient({
        code: "server-refused",
        cause: describeReply(reply, this.#registry),
        fix: "Publish again.",
      });
    });
    return wasSent;
  }

  async #startUpload(): Promise<URL> {
    const reply = await send({ method: "POST", url: this.#url("blobs/uploads/") }, this.#registry);
    if (!isSuccess(reply)) throw this.#registry.refused(reply);
    // GHCR gives a path, others a whole URL.
    const url = linkIn(reply, reply.headers.location);
    if (!url) throw strangeReply(reply, ...NOT_A_REGISTRY);
    return url;
  }

  #url(rest: string): URL {
    return this.#registry.url(`${this.#path}/${rest}`);
  }
}
