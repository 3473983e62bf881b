import { type Bundle, parseJson, warning } from "@bundlewright/core";
import * as z from "zod";
import type { Observer } from "../observer.ts";
import { digestOfText } from "../repository/oci/distribution.ts";
import { formatImageName, parseImageName, tagOf } from "./image-name.ts";
import { BUNDLE_DIGEST } from "./layout.ts";
import { manifestOf, readerOf } from "./remote.ts";

const annotated = z.object({ annotations: z.object({ [BUNDLE_DIGEST]: z.string() }) });

/** Gives `HOST/PATH@DIGEST`. Only a tag is looked up, by default the one that `image` gives this bundle. */
export async function pinImage(given: string, bundle: Bundle, observer: Observer = {}): Promise<string> {
  const { host, path, tag = tagOf(bundle.descriptor), digest } = parseImageName(given);
  if (digest) return formatImageName({ host, path, digest });
  const name = { host, path, tag };
  const fix = 'Check its name and tag, or push it first with "bundlewright image".';
  const text = await manifestOf(readerOf(name, observer), name, fix);
  const madeOf = annotated.safeParse(parseJson(text)).data?.annotations[BUNDLE_DIGEST];
  if (madeOf !== undefined && madeOf !== bundle.digest) {
    observer.warn?.(
      warning({
        code: "image-differs",
        file: formatImageName(name),
        cause: `this image was made of another bundle, ${madeOf.slice(0, 12)} and not ${bundle.digest.slice(0, 12)}`,
        fix: 'Give that bundle, or push this one with "bundlewright image".',
      }),
    );
  }
  return formatImageName({ host, path, digest: digestOfText(text) });
}
