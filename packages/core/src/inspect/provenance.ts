import type { Bundle } from "../archive/open-archive.ts";
import { withEntries } from "../archive/zip-reader.ts";
import { isRecord, parseJson } from "../json.ts";
import { MANIFEST_FILE } from "../project/manifest.ts";

/** What a publication says of where its bundle comes from. */
export interface Provenance {
  readonly description?: string;
  readonly license?: string;
  /** The URL of the source code. */
  readonly source?: string;
  /** Never in the bundle, whose digest depends on content alone. */
  readonly commit?: string;
}

const MAX_MANIFEST_BYTES = 4_000_000;
/** The most that GitHub's registry takes for a description. */
const MAX_TEXT = 512;
const HOSTS = new Map([
  ["github", "github.com"],
  ["gitlab", "gitlab.com"],
  ["bitbucket", "bitbucket.org"],
  ["gist", "gist.github.com"],
]);

/** From the app's package.json in the bundle, so that a file can be published far from its project. */
export function provenanceOf(bundle: Bundle): Promise<Provenance> {
  const { top, descriptor } = bundle;
  return withEntries(bundle, async (entries) => {
    // A configured name or another tool may call the app's component anything.
    const paths = [descriptor.name, ...Object.keys(descriptor.components)].map(
      (name) => `${top}${name}/${MANIFEST_FILE}`,
    );
    const [entry] = paths.flatMap(
      (path) => entries.find(({ name, size }) => name === path && size <= MAX_MANIFEST_BYTES) ?? [],
    );
    return provenanceIn(entry && parseJson(new TextDecoder().decode(await entry.read())));
  });
}

function provenanceIn(manifest: unknown): Provenance {
  const { description, license, repository } = isRecord(manifest) ? manifest : {};
  const text = (value: unknown, key?: string) => {
    const inner = key !== undefined && isRecord(value) ? value[key] : value;
    return typeof inner === "string" ? [...inner.trim()].slice(0, MAX_TEXT).join("") : "";
  };
  const fields = {
    description: text(description),
    license: text(license, "type"),
    source: webUrl(text(repository, "url")),
  };
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value));
}

/** npm takes shorthands and git's addresses, which may hold a login. Registries link to a web page. */
function webUrl(given: string): string {
  const [, service = "github", path] =
    /^(?:(github|gitlab|bitbucket|gist):|(?=[\w-]+\/[\w.-]+(?:#|$)))(.+)/.exec(given) ?? [];
  const whole = path
    ? `https://${HOSTS.get(service)}/${path}`
    : given.replace(/^(?:git\+ssh:\/\/)?(?:[\w.-]+@)?([\w.-]+):(?!\/\/|\d+\/)/, "ssh://$1/");
  const url = URL.canParse(whole) ? new URL(whole) : undefined;
  if (!url?.hostname) return "";
  const isWeb = /https?:$/.test(url.protocol);
  return `${isWeb ? url.protocol.replace("git+", "") : "https:"}//${isWeb ? url.host : url.hostname}${url.pathname.replace(/(\.git)?\/*$/, "")}`;
}
