import { createHash } from "node:crypto";
import { posix } from "node:path";
import { FOLDER_MARK, failure, quote } from "@bundlewright/core";
import { strangeReply } from "../../http/refusal.ts";
import { type HttpReply, type HttpRequest, isSuccess, textBody } from "../../http/request.ts";
import { send } from "../../http/send.ts";
import { type Observer, observed } from "../../observer.ts";
import { type Files, FORMAT } from "../record-store.ts";
import { encoded, S3Server } from "./s3-server.ts";
import { textsOf } from "./xml.ts";

/** Requests are plain and of known length. Some compatible stores answer 501 to the checksum headers of AWS's SDKs. */
export function bucketFiles(bucket: string, path: string, observer: Observer): Files {
  const location = `s3://${bucket}${path && `/${path}`}`;
  const prefix = path && `${path}/`;
  // Made when first needed: offline, AWS's settings are not read.
  let made: S3Server | undefined;
  const server = () => {
    made ??= new S3Server(bucket, observer);
    return made;
  };
  const pathOf = (key: string) => (prefix + key).split("/").map(encoded).join("/");

  async function call(
    method: HttpRequest["method"],
    target: string,
    rest: Partial<HttpRequest> = {},
  ): Promise<HttpReply> {
    const once = () => send({ ...rest, method, url: new URL(server().base + target) }, server());
    const reply = await once();
    return server().learnRegion(reply) ? once() : reply;
  }

  function sound(reply: HttpReply): HttpReply {
    if (isSuccess(reply)) return reply;
    throw server().refused(reply);
  }

  async function read(key: string): Promise<string | undefined> {
    const reply = await call("GET", pathOf(key));
    return reply.status === 404 && textsOf(reply.text, "Code")[0] !== "NoSuchBucket"
      ? undefined
      : sound(reply).text;
  }

  async function write(key: string, text: string): Promise<void> {
    const type = key.endsWith(".json") ? "application/json" : "text/plain";
    const headers = {
      "content-type": type,
      "x-amz-content-sha256": createHash("sha256").update(text).digest("hex"),
    };
    sound(await call("PUT", pathOf(key), { headers, body: textBody(text) }));
  }

  return {
    location,
    read,
    write,
    async checkFormat(purpose) {
      const found = (await read(FOLDER_MARK))?.trim();
      if (found === undefined && purpose === "write") await write(FOLDER_MARK, `${FORMAT}\n`);
      if (found === undefined || found === FORMAT) return;
      const fix = "Choose another prefix, or upgrade Bundlewright if a later release wrote this one.";
      throw failure({
        code: "folder-format",
        cause: `${location} holds ${quote(found.slice(0, 80))}, not "${FORMAT}"`,
        fix,
      });
    },
    async keys(folder) {
      const keys: string[] = [];
      const query = `list-type=2&prefix=${encoded(prefix + (folder === undefined ? "" : `${folder}/`))}`;
      const seen = new Set<string>();
      for (let from = ""; !seen.has(from); ) {
        seen.add(from);
        const reply = sound(await call("GET", `?${from}${query}`));
        if (!reply.text.includes("ListBucketResult"))
          throw strangeReply(reply, "S3", server().fixIfUnreachable);
        keys.push(...textsOf(reply.text, "Key").map((key) => key.slice(prefix.length)));
        const [token] = textsOf(reply.text, "NextContinuationToken");
        if (token) from = `continuation-token=${encoded(token)}&`;
      }
      return keys;
    },
    async putZip(key, archive) {
      const there = await call("HEAD", pathOf(key));
      if (isSuccess(there) && Number(there.headers["content-length"]) === archive.size) return false;
      // The store checks the body against the signed hash, which is the digest.
      const headers = { "content-type": "application/zip", "x-amz-content-sha256": archive.digest };
      const body = observed(archive, posix.basename(key), observer);
      const put = (condition = {}) =>
        call("PUT", pathOf(key), { headers: { ...headers, ...condition }, body });
      // The condition only spares a second copy of the same bytes, so it does no harm where it is ignored.
      const reply = await put(isSuccess(there) ? {} : { "if-none-match": "*" });
      if (reply.status === 412) return false;
      return isSuccess(sound(reply.status === 501 ? await put() : reply));
    },
    zipAt: (key) => ({
      request: { method: "GET", url: new URL(server().base + pathOf(key)) },
      server: server(),
      refused: (reply) => server().refused(reply),
    }),
  };
}
