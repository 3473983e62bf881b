import { posix } from "node:path";
import { CONFIGURATION_SCRIPT, DESCRIPTOR_FILE } from "../../descriptor/descriptor.ts";
import { parseJson } from "../../json.ts";
import type { Content } from "../../plan/plan.ts";
import { badInput, type Input, narrowedTo } from "../read-input.ts";
import { bytesOf, chunksOf } from "../staging.ts";
import type { ImageChoice } from "./choose-image.ts";
import type { NamedImage } from "./image.ts";
import { type ImageFiles, LAYOUT_FILE, readLayout } from "./read-layout.ts";
import { readSaved, SAVED_FILE } from "./read-saved.ts";

export type ImageFormat = "docker" | "oci-image";

const MAX_LINKS = 8;

/** A bundle may hold an image, and a web app a `manifest.json`, so only the top folder counts. */
export function imageFormatOf(input: Input): ImageFormat | undefined {
  const top = narrowedTo(input, [DESCRIPTOR_FILE, CONFIGURATION_SCRIPT, SAVED_FILE, LAYOUT_FILE]);
  if (!top || top.entries.has(DESCRIPTOR_FILE)) return undefined;
  const list = top.entries.get(SAVED_FILE);
  const saved = list && parseJson(bytesOf(list.content).toString());
  if (Array.isArray(saved) && saved[0]?.Config !== undefined) return "docker";
  return top.entries.has(LAYOUT_FILE) ? "oci-image" : undefined;
}

export function readImage(input: Input, format: ImageFormat, choice: ImageChoice): Promise<NamedImage> {
  const [marker, read] = format === "docker" ? [SAVED_FILE, readSaved] : [LAYOUT_FILE, readLayout];
  const top = narrowedTo(input, [marker]);
  if (top) return read(filesOf(top), choice);
  const cause = `this is no image of the format "${format}": it has no ${marker}`;
  throw badInput(input.label, cause, "Leave out --format, or give an image.");
}

function filesOf({ label, entries }: Input): ImageFiles {
  // A layer that comes twice is saved once, with a link for the second time.
  function contentAt(path: string, links = 0): Content | undefined {
    const content = entries.get(posix.normalize(path))?.content;
    return content?.kind === "link" && links < MAX_LINKS
      ? contentAt(posix.join(posix.dirname(path), content.target), links + 1)
      : content;
  }
  return {
    label,
    paths: [...entries.keys()],
    open(path) {
      const content = contentAt(path);
      return content?.kind === "file" ? chunksOf(content) : undefined;
    },
  };
}
