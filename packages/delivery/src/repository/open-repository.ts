import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { failure, isMistakenPath, quote } from "@bundlewright/core";
import { folderFiles } from "./folder.ts";
import { githubStore } from "./github/github-store.ts";
import { ociStore } from "./oci/oci-store.ts";
import { recordStore } from "./record-store.ts";
import { Repository, type RepositoryOptions } from "./repository.ts";
import { bucketFiles } from "./s3/bucket.ts";
import type { Store } from "./store.ts";

const FORMS = "Give the path of a folder, oci://HOST/PATH, s3://BUCKET/PREFIX or github://OWNER/REPO.";

interface Kind {
  /** Of what follows the scheme. Its groups are handed to `open`. */
  readonly form: RegExp;
  readonly example: string;
  open(first: string, rest: string, options: RepositoryOptions): Store;
}

const KINDS = new Map<string, Kind>([
  [
    "oci",
    {
      form: /^((?:[a-z0-9.-]+|\[[0-9a-f:]+\])(?::\d+)?)(?:\/([a-z0-9][\w.-]*(?:\/[a-z0-9][\w.-]*)*))?$/i,
      example: "oci://ghcr.io/acme/bundles, with no login, bundle name or tag",
      open: ociStore,
    },
  ],
  [
    "s3",
    {
      form: /^([\w.-]+)(?:\/(?!(?:.*\/)?\.{0,2}(?:\/|$))(.+))?$/,
      example: 's3://acme-releases/bundles, with no login and no "." or ".." in the prefix',
      open: (bucket, prefix, options) => recordStore(bucketFiles(bucket, prefix, options)),
    },
  ],
  [
    "github",
    { form: /^([\w-]+)\/(?!\.\.?$)([\w.-]+?)(?:\.git)?$/, example: "github://acme/shop", open: githubStore },
  ],
]);

export const schemeOf = (text: string): string | undefined =>
  /^([a-z][a-z0-9+.-]+):\/\//i.exec(text)?.[1]?.toLowerCase();

export function openRepository(location: string, options: RepositoryOptions = {}): Repository {
  const scheme = schemeOf(location);
  // A folder needs no network.
  if (scheme === undefined || location.startsWith("file:///"))
    return new Repository(recordStore(folderFiles(folderAt(location))), { ...options, offline: false });
  const kind = KINDS.get(scheme);
  if (!kind)
    throw failure({
      code: "repository-unsupported",
      cause: `a repository cannot be at a "${scheme}://" URL`,
      fix: FORMS,
    });
  const [, first, rest = ""] = kind.form.exec(location.slice(scheme.length + 3).replace(/\/$/, "")) ?? [];
  if (first !== undefined && URL.canParse(`any://${first}`))
    return new Repository(kind.open(first, rest, options), options);
  // The text itself is not shown: it may be wrong because it holds a password.
  const cause = `this is not the URL of a "${scheme}://" repository`;
  throw failure({ code: "repository-invalid", cause, fix: `Write it as ${kind.example}.` });
}

function folderAt(location: string): string {
  const invalid = (cause: string) =>
    failure({
      code: "repository-invalid",
      cause,
      fix: `${FORMS} For a new folder of that name, put ./ before it.`,
    });
  if (isMistakenPath(location))
    throw invalid(
      `${quote(location.replace(/[^/]*@/, ""))} is no folder, and looks like an address with its start wrong`,
    );
  if (!location.startsWith("file:///")) return resolve(location);
  try {
    return fileURLToPath(location);
  } catch {
    throw invalid(`${quote(location)} is not the URL of a folder`);
  }
}
