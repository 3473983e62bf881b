import { randomUUID } from "node:crypto";
import type { IncomingMessage, RequestListener } from "node:http";
import { BundlewrightError, messageOf, quote } from "@bundlewright/core";
import { type Acknowledgement, MAX_SCALE, matchRef, shortId } from "@bundlewright/protocol";
import { Refusal, sendText } from "../http.ts";
import type { Supervisor } from "../supervisor/supervisor.ts";
import { admit } from "./door.ts";
import { listingOf } from "./listing.ts";
import { withUpload } from "./upload.ts";

export interface ControlOptions {
  readonly supervisor: Supervisor;
  /** Undefined lets every local program in. */
  readonly token: string | undefined;
  readonly scratch: string;
  readonly proxyUrl: string;
  log(line: string): void;
}

const acknowledge = (bundleId: string): Acknowledgement => ({ requestId: randomUUID(), bundleId });

export function controlApi({ supervisor, token, scratch, proxyUrl, log }: ControlOptions): RequestListener {
  const list = () => [...supervisor.sets.values()].map((set) => listingOf(set, proxyUrl));

  function idOf(ref: string): string {
    const [first, ...others] = matchRef(ref, list());
    if (!first) throw new Refusal(404, `no loaded bundle matches ${quote(ref)}`);
    if (others.length === 0) return first.bundleId;
    const choices = [first, ...others].map(
      ({ bundleId, attributes, bundleScale }) =>
        `${shortId(bundleId)} (${[attributes.bundleName, ...(attributes.tags ?? [])].join(" ")}, ${bundleScale?.scale ? "running" : "stopped"})`,
    );
    throw new Refusal(300, `${quote(ref)} matches several bundles: ${choices.join(", ")}`);
  }

  async function answer(request: IncomingMessage): Promise<unknown> {
    admit(request, token);
    const [path = "", query] = (request.url ?? "").split("?");
    const ref = /^\/v2\/bundles\/([^/]+)$/.exec(path)?.[1];
    switch (`${request.method} ${ref === undefined ? path : "/v2/bundles/{ref}"}`) {
      case "GET /v2/bundles":
        return list();
      case "POST /v2/bundles":
        return acknowledge(
          await withUpload(request, scratch, (bundle, configuration) =>
            supervisor.load(bundle, configuration),
          ),
        );
      case "PUT /v2/bundles/{ref}": {
        const scale = scaleIn(new URLSearchParams(query));
        const id = idOf(decode(ref));
        await supervisor.scale(id, scale);
        return acknowledge(id);
      }
      case "DELETE /v2/bundles/{ref}": {
        const id = idOf(decode(ref));
        await supervisor.unload(id);
        return acknowledge(id);
      }
      default:
        throw new Refusal(404, `there is no route ${request.method} ${path}`);
    }
  }

  return (request, response) => {
    answer(request).then(
      (body) => response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(body)),
      (thrown) => {
        const status = statusOf(thrown);
        if (status >= 500) log(thrown instanceof BundlewrightError ? thrown.message : String(thrown?.stack));
        if (status === 401) response.setHeader("www-authenticate", 'Basic realm="bundlewright"');
        sendText(response, status, messageOf(thrown));
      },
    );
  };
}

function statusOf(thrown: unknown): number {
  if (thrown instanceof Refusal) return thrown.status;
  const isSendersFault =
    thrown instanceof BundlewrightError &&
    !thrown.problems.some(({ code }) => /^(read|write)-failed$/.test(code));
  return isSendersFault ? 400 : 500;
}

function decode(ref = ""): string {
  try {
    return decodeURIComponent(ref);
  } catch {
    throw new Refusal(400, `${quote(ref)} is not percent-encoded text`);
  }
}

function scaleIn(query: URLSearchParams): number {
  const text = query.get("scale") ?? "";
  if (/^\d+$/.test(text) && Number(text) <= MAX_SCALE) return Number(text);
  throw new Refusal(400, `"scale" must be a whole number from 0 to ${MAX_SCALE}`);
}
