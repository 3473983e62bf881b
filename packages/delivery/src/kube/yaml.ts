import { dump } from "js-yaml";
import type { KubeObject } from "./objects.ts";

/** Every text is quoted: Kubernetes reads YAML 1.1, in which `yes`, `1.10` and `12e45` are not text. */
export const toYaml = (objects: readonly KubeObject[]): string =>
  objects
    .map((object) =>
      dump(JSON.parse(JSON.stringify(object)), { forceQuotes: true, quoteStyle: "double", lineWidth: -1 }),
    )
    .join("---\n");
