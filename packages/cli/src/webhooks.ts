import { failure } from "@bundlewright/core";
import { openRepository, type Publication, parseReference, resolveRelease } from "@bundlewright/delivery";
import { WEBHOOK_SECRET_VARIABLE } from "@bundlewright/protocol";
import type { Webhooks } from "@bundlewright/runtime";

export function webhooksFor(location: string): Webhooks {
  const secret = process.env[WEBHOOK_SECRET_VARIABLE]?.trim();
  if (!secret) {
    const cause = "--repository is for webhooks, which need a secret";
    throw failure({
      code: "flag-invalid",
      cause,
      fix: `Set ${WEBHOOK_SECRET_VARIABLE}, and give the sender the same.`,
    });
  }
  // A wrong location shows now. Each webhook opens it afresh, since a repository remembers listings and logins.
  openRepository(location, {});
  return {
    secret,
    async resolve(wanted) {
      const repository = openRepository(location, {});
      const publication: Publication = await ("reference" in wanted
        ? repository.resolve(parseReference(wanted.reference))
        : resolveRelease(repository, wanted.releaseTag));
      return { name: publication.name, fetch: () => repository.get(publication) };
    },
  };
}
