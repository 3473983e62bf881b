import { createHmac, hash, timingSafeEqual } from "node:crypto";
import { type OpenArchive, parseJson, quote } from "@bundlewright/core";
import { WEBHOOK_SECRET_VARIABLE } from "@bundlewright/protocol";
import * as z from "zod";
import { Refusal, sendText } from "../http.ts";
import type { Rollouts } from "../rollouts/rollouts.ts";
import { releaseOf } from "../supervisor/release.ts";
import type { Call, Handlers } from "./call.ts";

/** The runtime makes no request of its own, so whoever starts it supplies the way to its repository. */
export interface Webhooks {
  readonly secret: string;
  /** Looks up `name:version`, or the tag of a GitHub release. */
  resolve(wanted: { reference: string } | { releaseTag: string }): Promise<Published>;
}

export interface Published {
  readonly name: string;
  fetch(): Promise<OpenArchive>;
}

/** It is read before the caller is known. */
const MAX_BODY_BYTES = 1_000_000;

const bintrayEvent = z.object({ package: z.string(), version: z.string() });
const releaseEvent = z.object({
  action: z.enum(["published", "released"]),
  release: z.object({
    tag_name: z.string(),
    draft: z.literal(false).optional(),
    prerelease: z.literal(false).optional(),
  }),
});

export function webhookRoutes(rollouts: Rollouts, webhooks: Webhooks | undefined) {
  /** Gives the body, and the function that checks the signature of a text. */
  async function signed({ request, response }: Call, header: string) {
    const offered = request.headers[header.toLowerCase()]?.toString();
    if (!offered) throw new Refusal(401, `a webhook needs the header ${header}`);
    if (!webhooks)
      throw new Refusal(
        401,
        `this runtime takes no webhooks: give it --repository and ${WEBHOOK_SECRET_VARIABLE}`,
      );
    if (request.headers.expect) response.writeContinue();
    const chunks: Buffer[] = [];
    let size = 0;
    request.setTimeout(10_000, () => request.destroy());
    for await (const chunk of request.iterator({ destroyOnReturn: false })) {
      size += chunk.length;
      if (size > MAX_BODY_BYTES) throw new Refusal(413, "a webhook's body may have 1 MB");
      chunks.push(chunk);
    }
    request.socket.setTimeout(0);
    const check = (text: string | Buffer, form: (mac: Buffer) => string) => {
      const right = form(createHmac("sha256", webhooks.secret).update(text).digest());
      if (timingSafeEqual(hash("sha256", right, "buffer"), hash("sha256", offered, "buffer")))
        return webhooks;
      throw new Refusal(401, "the signature is wrong");
    };
    return { body: Buffer.concat(chunks), check };
  }

  function deploy({ name, fetch }: Published, tags: readonly string[]) {
    async function archives() {
      const bundle = await fetch();
      const own = releaseOf(bundle, undefined).descriptor.name;
      if (own !== name)
        throw new Refusal(400, `what was published as ${quote(name)} is called ${quote(own)}`);
      return { bundle, configuration: undefined };
    }
    return { value: rollouts.start({ name, kind: "webhook", tags, archives }).id };
  }

  return {
    async bintrayWebhook(call) {
      const { body, check } = await signed(call, "X-Bintray-Hook-Hmac");
      const { data } = bintrayEvent.safeParse(parseJson(body.toString()));
      if (!data) throw new Refusal(400, 'the body is not JSON with "package" and "version"');
      const { resolve } = check(data.package, (mac) => mac.toString("base64"));
      return deploy(
        await resolve({ reference: `${data.package}:${data.version}` }),
        call.query.getAll("tag"),
      );
    },
    async githubWebhook(call) {
      const { body, check } = await signed(call, "X-Hub-Signature-256");
      const { resolve } = check(body, (mac) => `sha256=${mac.toString("hex")}`);
      // A form is what GitHub sends unless it is told otherwise.
      const text = body.toString();
      const json = text.startsWith("payload=") ? new URLSearchParams(text).get("payload") : text;
      const { data } = releaseEvent.safeParse(parseJson(json ?? ""));
      if (data && call.request.headers["x-github-event"] === "release")
        return deploy(await resolve({ releaseTag: data.release.tag_name }), []);
      return sendText(
        call.response,
        202,
        "Nothing to do: only a published release that is no pre-release is deployed.",
      );
    },
  } satisfies Partial<Handlers>;
}
