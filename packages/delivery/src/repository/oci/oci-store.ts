import { BundlewrightError, failure } from "@bundlewright/core";
import pMap from "p-map";
import { textBody } from "../../http/request.ts";
import { type Observer, observed } from "../../observer.ts";
import { lossyName } from "../lossy-name.ts";
import { inOrder, isWanted, type Publication, tagsOf, zipNameOf } from "../publication.ts";
import { AT_ONCE, type Shelf, type Store } from "../store.ts";
import { CONFIG, readManifest, writeManifest } from "./artifact.ts";
import { Distribution, digestOfText, namesAt } from "./distribution.ts";
import { plainHost } from "./docker-login.ts";
import { Registry } from "./registry.ts";

const LATEST = "latest";
/** Keeps a manifest from the registry's clean-up once its other tags have moved. `sha256-` is taken by signatures. */
const digestTag = (digest: string) => `bundle-${digest}`;
/** A tag cannot hold the `+` of a version. Helm writes `_` for it too. */
const registryTag = (tag: string) => lossyName(tag.replaceAll("+", "_"), /^\w[\w.-]{0,127}$/);
const registryName = (name: string) =>
  lossyName(name.toLowerCase(), /^[a-z0-9]+(?:(?:\.|__?|-+)[a-z0-9]+)*$/);

/** In the order of writing: `latest` comes last, and so marks a publish as finished. */
const registryTagsOf = (publication: Publication) => [
  ...new Set([
    digestTag(publication.digest),
    ...tagsOf(publication)
      .map(registryTag)
      .filter((tag) => tag !== LATEST),
    LATEST,
  ]),
];

/** Each name is a repository of the registry, and each publication an artifact with one layer, the zip. */
export function ociStore(givenHost: string, givenPath: string, observer: Observer): Store {
  const host = plainHost(givenHost);
  // Workflows build the path from the owner's name, in which GitHub allows capitals and registries do not.
  const prefix = givenPath ? `${givenPath.toLowerCase()}/` : "";
  const location = `oci://${host}/${prefix}`.slice(0, -1);
  const registryFor = Registry.at(host, observer);
  const distributionOf = (path: string, actions = "pull") =>
    new Distribution(registryFor(`repository:${path}:${actions}`), path);

  return {
    location,
    shelf: async (name, purpose) =>
      shelfOf(
        distributionOf(prefix + registryName(name), purpose === "write" ? "pull,push" : "pull"),
        name,
        observer,
        purpose === "write",
      ),
    zipOf: async ({ name, digest }) => distributionOf(prefix + registryName(name)).blob(`sha256:${digest}`),
    async all() {
      const paths = await catalogue(registryFor("registry:catalog:*"), location);
      const own = paths.filter((path) => path.startsWith(prefix) && !path.includes("/", prefix.length));
      return (await pMap(own, (path) => new Tags(distributionOf(path)).all(), { concurrency: 4 })).flat();
    },
  };
}

async function catalogue(registry: Registry, location: string): Promise<string[]> {
  let why = "";
  const paths = await namesAt(registry, "_catalog", "repositories").catch((thrown) => {
    const [problem] = thrown instanceof BundlewrightError ? thrown.problems : [];
    if (problem?.code !== "server-refused") throw thrown;
    why = ` (${problem.cause})`;
    return undefined;
  });
  if (paths) return paths;
  const cause = `${location} does not say which names it holds${why}`;
  throw failure({ code: "name-needed", cause, fix: 'Give one: "bundlewright list NAME".' });
}

/** What the tags of one repository point to. Each is read once. */
class Tags {
  readonly #distribution: Distribution;
  readonly #manifests = new Map<string, Promise<string | undefined>>();

  constructor(distribution: Distribution) {
    this.#distribution = distribution;
  }

  manifest(tag: string): Promise<string | undefined> {
    const manifest = this.#manifests.get(tag) ?? this.#distribution.manifest(tag);
    this.#manifests.set(tag, manifest);
    return manifest;
  }

  async at(tags: readonly string[]): Promise<Publication[]> {
    return (
      await pMap(tags, async (tag) => readManifest((await this.manifest(tag)) ?? "") ?? [], AT_ONCE)
    ).flat();
  }

  /** Reads each publication once, and then any tag that none of them explains: another tool may have copied just that. */
  async all(): Promise<Publication[]> {
    const tags = await this.#distribution.tags();
    const pinned = await this.at(tags.filter((tag) => /^bundle-[0-9a-f]{64}$/.test(tag)));
    // One that never got its version's tag is from a publish that was cut off.
    const kept = pinned.filter(({ tag }) => tags.includes(registryTag(tag)));
    const explained = new Set(pinned.flatMap(registryTagsOf));
    return inOrder([
      ...kept,
      ...(await this.at(tags.filter((tag) => !explained.has(tag) || tag === LATEST))),
    ]);
  }
}

function shelfOf(distribution: Distribution, name: string, observer: Observer, isWriting: boolean): Shelf {
  const tags = new Tags(distribution);
  const all = async () => (await tags.all()).filter((one) => one.name === name);
  return {
    all,
    async find(wanted) {
      const { tag, digest } = wanted;
      const places = [...(digest ? [digestTag(digest)] : []), tag === undefined ? LATEST : registryTag(tag)];
      let isTaken = false;
      for (const place of places) {
        const [found] = await tags.at([place]);
        if (found?.name === name && isWanted(found, wanted)) return found;
        isTaken ||= (await tags.manifest(place)) !== undefined;
      }
      // A publisher meets a free tag with every new version, and must not read all the others for it.
      if (isWriting && (!isTaken || digest)) return undefined;
      return (await all()).find((one) => isWanted(one, wanted));
    },
    async put(archive, publication) {
      const zip = observed(archive, zipNameOf(publication), observer);
      await distribution.putBlob(digestOfText(CONFIG), textBody(CONFIG));
      const isNew = await distribution.putBlob(`sha256:${archive.digest}`, zip);
      const manifest = writeManifest(publication);
      for (const tag of registryTagsOf(publication)) {
        if ((await tags.manifest(tag)) === manifest) continue;
        // A publisher that began later may have finished during our upload.
        const holder = readManifest((await distribution.manifest(tag)) ?? "");
        if (!holder || holder.publishedAt <= publication.publishedAt)
          await distribution.putManifest(tag, manifest);
      }
      return { isNew, isRecorded: true };
    },
  };
}
