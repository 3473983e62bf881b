import { type Manifest, namesAt } from "../project/manifest.ts";
import type { Framework } from "./framework.ts";
import { nest } from "./nest.ts";
import { next } from "./next.ts";
import { nuxt } from "./nuxt.ts";
import { sveltekit } from "./sveltekit.ts";

const FRAMEWORKS = [nest, next, nuxt, sveltekit];

export function frameworksOf(manifest: Manifest | undefined): Framework[] {
  const listed = ["dependencies", "devDependencies"].flatMap((key) => namesAt(manifest, key));
  return FRAMEWORKS.filter((framework) => listed.includes(framework.package));
}
