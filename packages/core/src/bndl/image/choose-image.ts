import { failure } from "../../problem.ts";

/** Picks one of several images. */
export interface ImageChoice {
  readonly imageName?: string;
  readonly imageTag?: string;
  /** In Node's words. Default: this machine's. */
  readonly cpu?: string;
}

export interface Naming {
  /** With its registry and path. */
  readonly repository?: string;
  readonly tag: string;
}

export const DEFAULT_TAG = "latest";

/** A colon before the last slash belongs to a registry's port. */
export function namingOf(text: string): Naming {
  const [, repository, tag = DEFAULT_TAG] = /^(.*?)(?::([^:/@]+))?(?:@.*)?$/s.exec(text) ?? [];
  return { repository, tag };
}

export const shortNameOf = ({ repository }: Naming): string | undefined => repository?.split("/").at(-1);

/** The first that fits. What an image leaves unnamed, any name fits. */
export function chooseImage<T extends Naming>(all: readonly T[], choice: ImageChoice, label: string): T {
  const { imageName, imageTag } = choice;
  const found = all.find(
    ({ repository, tag }) =>
      (imageName === undefined || repository === undefined || `/${repository}`.endsWith(`/${imageName}`)) &&
      (imageTag === undefined || tag === imageTag),
  );
  if (found) return found;
  const written = ({ repository, tag }: Naming) => [repository, tag].filter(Boolean).join(":");
  const wanted = written({ repository: imageName, tag: imageTag ?? "" });
  throw failure({
    code: "image-unknown",
    file: label,
    cause: `it holds no image ${wanted}`.trim(),
    fix:
      all.length > 0
        ? `Choose with --image-name and --image-tag among ${[...new Set(all.map(written))].join(", ")}.`
        : "Save the image again.",
  });
}
