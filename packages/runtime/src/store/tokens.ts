import { hash, randomBytes } from "node:crypto";
import { join } from "node:path";
import { failure, parseJson, quote, readText, writeWhole } from "@bundlewright/core";
import { type DeployToken, deployToken } from "@bundlewright/protocol";
import * as z from "zod";
import { Refusal } from "../http.ts";

/** Whoever makes a request. With the runtime's own token it has neither key. */
export type Caller = Partial<Pick<DeployToken, "label" | "bundles">>;

const stored = z.object({
  deploy: z.array(deployToken.extend({ hash: z.string() })).default([]),
  /** Hashes of tokens that came from the environment, and may go on coming, but were replaced. */
  replaced: z.array(z.string()).default([]),
});

/** Hashes are compared, so the time that this takes says nothing about a token. */
const hashOf = (token: string) => hash("sha256", token);
const randomToken = () => randomBytes(32).toString("hex");

/** The runtime's token, and those that may only deploy some names. Of those only hashes are kept. */
export class Tokens {
  readonly #ownFile: string;
  readonly #file: string;
  #given: string | undefined;
  #stored: z.infer<typeof stored>;

  constructor(dataDir: string, given?: string) {
    this.#ownFile = join(dataDir, "token");
    this.#file = join(dataDir, "tokens.json");
    const { data } = stored.safeParse(parseJson(readText(this.#file) ?? "{}"));
    if (!data) {
      const fix = "Restore it from a backup, or remove it and make the deploy tokens again.";
      throw failure({ code: "state-damaged", file: this.#file, cause: "the list of tokens is damaged", fix });
    }
    this.#stored = data;
    this.#given = given !== undefined && data.replaced.includes(hashOf(given)) ? undefined : given;
    this.own();
  }

  /** Undefined while the token comes from the environment. */
  get ownFile(): string | undefined {
    return this.#given === undefined ? this.#ownFile : undefined;
  }

  /** The file is read each time, so that writing or removing it replaces the token. */
  own(): string {
    return this.#given ?? (readText(this.#ownFile)?.trim() || this.rotate());
  }

  identify(offered: string): Caller | undefined {
    const offeredHash = hashOf(offered);
    return offeredHash === hashOf(this.own())
      ? {}
      : this.#stored.deploy.find((one) => one.hash === offeredHash);
  }

  rotate(): string {
    const token = randomToken();
    writeWhole(this.#ownFile, `${token}\n`, 0o600);
    if (this.#given !== undefined) this.#write({ replaced: [...this.#stored.replaced, hashOf(this.#given)] });
    this.#given = undefined;
    return token;
  }

  list(): DeployToken[] {
    return this.#stored.deploy.map(({ hash: _, ...listed }) => listed);
  }

  create(label: string, bundles: readonly string[]): string {
    if (!/^\w[\w.-]{0,99}$/.test(label))
      throw new Refusal(400, `${quote(label)} is no label: use up to 100 letters, digits, ".", "_" and "-"`);
    if (bundles.length === 0 || bundles.includes(""))
      throw new Refusal(400, "name the bundles that the token may deploy");
    if (this.#has(label)) throw new Refusal(409, `there is a token ${quote(label)} already: revoke it first`);
    const token = randomToken();
    const createdAt = new Date().toISOString();
    this.#write({ deploy: [...this.#stored.deploy, { label, bundles, createdAt, hash: hashOf(token) }] });
    return token;
  }

  revoke(label: string): void {
    if (!this.#has(label)) throw new Refusal(404, `there is no token ${quote(label)}`);
    this.#write({ deploy: this.#stored.deploy.filter((one) => one.label !== label) });
  }

  #has(label: string): boolean {
    return this.#stored.deploy.some((one) => one.label === label);
  }

  #write(changes: Partial<z.infer<typeof stored>>): void {
    const next = { ...this.#stored, ...changes };
    writeWhole(this.#file, `${JSON.stringify(next, null, 2)}\n`, 0o600);
    this.#stored = next;
  }
}
