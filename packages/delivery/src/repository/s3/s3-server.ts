import aws4 from "aws4";
import { refusal } from "../../http/refusal.ts";
import type { Headers, HttpReply, HttpRequest, Server } from "../../http/request.ts";
import type { Observer } from "../../observer.ts";
import { type AwsSettings, awsSettings, isRegion, type Keys } from "./aws-settings.ts";
import { textsOf } from "./xml.ts";

const EMPTY_SHA256 = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855";

/** Signature version 4 encodes all but letters, digits and `-._~`. */
export const encoded = (text: string): string =>
  encodeURIComponent(text).replace(/[!'()*]/g, (one) => `%${one.charCodeAt(0).toString(16).toUpperCase()}`);

/** Where a bucket is, and how requests to it are signed. */
export class S3Server implements Server {
  readonly fixIfUnreachable = "Check the bucket's name, AWS_REGION and AWS_ENDPOINT_URL.";
  readonly refusesRedirects = true;
  readonly warn: Server["warn"];
  readonly #bucket: string;
  readonly #settings: AwsSettings = awsSettings();
  #region = this.#settings.region;
  #keys: Promise<Keys | undefined> | undefined;

  constructor(bucket: string, { warn }: Observer) {
    this.#bucket = bucket;
    this.warn = warn;
  }

  /** Ends in a slash. It changes when AWS names another region for the bucket. */
  get base(): string {
    const { endpoint } = this.#settings;
    // Compatible stores seldom have a host name for each bucket, and no certificate covers a name with dots.
    if (endpoint) return `${endpoint.origin}${endpoint.pathname.replace(/\/$/, "")}/${this.#bucket}/`;
    const host = `s3.${this.#region}.amazonaws.com${this.#region.startsWith("cn-") ? ".cn" : ""}`;
    return /^[a-z0-9-]+$/.test(this.#bucket)
      ? `https://${this.#bucket}.${host}/`
      : `https://${host}/${this.#bucket}/`;
  }

  get origin(): string {
    return new URL(this.base).origin;
  }

  /** Tells whether a refusal named another region, which then is ours. */
  learnRegion({ status, headers, text }: HttpReply): boolean {
    const region = status >= 300 ? (headers["x-amz-bucket-region"] ?? textsOf(text, "Region")[0]) : undefined;
    if (region === undefined || region === this.#region || !isRegion(region)) return false;
    this.#region = region;
    return true;
  }

  async credentials({ method, url, headers }: HttpRequest): Promise<Headers> {
    this.#keys ??= this.#settings.keys();
    const keys = await this.#keys;
    if (!keys) return {};
    const request = {
      method,
      host: url.host,
      path: url.pathname + url.search,
      service: "s3",
      region: this.#region,
    };
    const signed = aws4.sign(
      { ...request, headers: { "x-amz-content-sha256": EMPTY_SHA256, ...headers } },
      keys,
    );
    return Object.fromEntries(
      Object.entries(signed.headers ?? {}).map(([name, value]) => [name.toLowerCase(), String(value)]),
    );
  }

  /** Keys from a program last an hour or less, and it may have new ones. */
  async adapt({ text }: HttpReply): Promise<boolean> {
    if (!/^(ExpiredToken|TokenRefreshRequired)$/.test(textsOf(text, "Code")[0] ?? "")) return false;
    const old = await this.#keys;
    this.#keys = this.#settings.keys();
    return (await this.#keys)?.sessionToken !== old?.sessionToken;
  }

  /** 409 is a conditional write that met another. An upload that stood still gets 400. */
  isTransient({ status, text }: HttpReply): boolean | undefined {
    return status === 409 || textsOf(text, "Code")[0] === "RequestTimeout" || undefined;
  }

  /** The rest of the body repeats the request, with the key's id and the session's token. */
  reasonIn(text: string): string | undefined {
    return [...textsOf(text, "Code"), ...textsOf(text, "Message")].join(": ") || undefined;
  }

  refused(reply: HttpReply): Error {
    const { status, request, text } = reply;
    const rights = `s3:ListBucket, s3:GetObject${request.method === "PUT" ? " and s3:PutObject" : ""}`;
    const keys = `Give keys that have ${rights}, in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY or by AWS_PROFILE.`;
    if (text.includes("RequestTimeTooSkewed")) return refusal(reply, this, "Set this machine's clock.");
    return refusal(
      reply,
      this,
      [401, 403].includes(status) || /Token/.test(text) ? keys : this.fixIfUnreachable,
    );
  }
}
