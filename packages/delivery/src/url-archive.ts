import { posix } from "node:path";
import { unescape as unescaped } from "node:querystring";
import { digestInName, failure, type OpenArchive, warning } from "@bundlewright/core";
import { isLoopback } from "@bundlewright/protocol";
import { downloadArchive } from "./download-cache.ts";
import { fileSafe } from "./file-name.ts";
import type { Download } from "./http/download.ts";
import { basicLogin, keepSecret, refusal, shownUrl } from "./http/refusal.ts";
import type { Server } from "./http/request.ts";
import type { RepositoryOptions } from "./repository/repository.ts";

/** Unlike a repository, a URL may give a configuration bundle with secrets. */
const OWNER_ONLY = 0o600;
const STATE_IT = "Add #sha256= and the digest to the URL.";

/** The digest comes from the file's name, from a `#sha256=` fragment, or from a trailer. */
export async function archiveAtUrl(
  given: string,
  options: RepositoryOptions,
): Promise<{ archive: OpenArchive; fileName: string }> {
  const url = URL.canParse(given) ? new URL(given) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || !/^(#sha256=[0-9a-f]{64})?$/i.test(url.hash)) {
    throw failure({
      code: "reference-invalid",
      cause: "a bundle's URL starts with https:// or http://, and may end in #sha256= and 64 hex digits",
      fix: "For a bundle in a repository, give name:tag, and the repository with --from.",
    });
  }
  const label = shownUrl(url);
  const name = unescaped(posix.basename(url.pathname));
  const digest = url.hash.slice("#sha256=".length).toLowerCase() || digestInName(name);
  if (digest === undefined && options.offline) {
    throw failure({
      code: "offline",
      cause: `the cache is keyed by digest, and ${label} states none`,
      fix: STATE_IT,
    });
  }
  const isExposed = url.protocol === "http:" && !isLoopback(url.hostname);
  if (isExposed && (digest === undefined || url.username)) {
    const cause = `${label} is not encrypted, and ${url.username ? "holds a login" : "states no digest"}`;
    throw failure({
      code: "reference-invalid",
      cause,
      fix: `Use an https URL.${url.username ? "" : ` ${STATE_IT}`}`,
    });
  }
  const archive = await downloadArchive(
    options.offline ? undefined : downloadOf(url, options),
    { label, digest, mode: OWNER_ONLY },
    options,
  );
  if (!archive.isChecked) {
    const cause = `${label} states no digest, so what it gave could not be checked`;
    options.warn?.(
      warning({ code: "digest-unknown", cause, fix: `Add #sha256=${archive.digest} to the URL.` }),
    );
  }
  const stem = fileSafe(name.replace(/(-[0-9a-f]{64})?\.zip$/, "")).slice(0, 100) || "bundle";
  return { archive, fileName: `${stem}-${archive.digest}.zip` };
}

function downloadOf(url: URL, { warn }: RepositoryOptions): Download {
  for (const pair of url.search.split("&")) keepSecret(pair.replace(/^[^=]*=/, ""));
  const login = url.username && {
    authorization: basicLogin(unescaped(url.username), unescaped(url.password)),
  };
  const server: Server = {
    origin: url.origin,
    fixIfUnreachable: "Check the URL.",
    credentials: () => login || {},
    warn,
  };
  return {
    request: { method: "GET", url },
    server,
    refused: (reply) =>
      refusal(reply, server, "Check the URL. A login can be given as https://USER:PASSWORD@HOST/."),
  };
}
