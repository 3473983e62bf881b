import { type JsonObject, toJsonObject } from "../json.ts";
import { compareText } from "../problem.ts";
import type { Inspection } from "./inspection.ts";
import type { ListedPackage } from "./packages.ts";

type Identity = Pick<ListedPackage, "name" | "version">;

const purlOf = ({ name, version }: Identity): string =>
  `pkg:npm/${name.split("/").map(encodeURIComponent).join("/")}${version ? `@${encodeURIComponent(version)}` : ""}`;

/** CycloneDX 1.6. It has no time and no serial number, so one bundle always gives one list. */
export function sbomOf({ name, version, digest, packages, inlined }: Inspection): JsonObject {
  const refs = new Map(packages.map((one) => [one.path, purlOf(one)]));
  const all = [...packages, ...inlined];
  const sorted = (items: Iterable<string | undefined>) =>
    [...new Set(items)].filter((item) => item !== undefined).sort(compareText);
  const purls = sorted(all.map(purlOf));
  const copiesOf = (purl: string) => packages.filter(({ path }) => refs.get(path) === purl);
  const direct = [...packages.filter(({ importer = "" }) => !refs.has(importer)), ...inlined];
  return toJsonObject({
    bomFormat: "CycloneDX",
    specVersion: "1.6",
    version: 1,
    metadata: {
      tools: { components: [{ type: "application", name: "bundlewright" }] },
      component: {
        type: "application",
        "bom-ref": "bundle",
        name,
        version,
        hashes: digest && [{ alg: "SHA-256", content: digest }],
      },
    },
    components: purls.map((purl) =>
      component(
        purl,
        all.find((one) => purlOf(one) === purl) ?? { name: purl, version: undefined },
        copiesOf(purl),
      ),
    ),
    dependencies: [
      { ref: "bundle", dependsOn: sorted(direct.map(purlOf)) },
      // What an inlined package depends on is not known, which an empty list would deny.
      ...sorted(refs.values()).map((ref) => ({
        ref,
        dependsOn: sorted(copiesOf(ref).flatMap((one) => one.dependencies.map((path) => refs.get(path)))),
      })),
    ],
  });
}

function component(purl: string, { name, version }: Identity, copies: readonly ListedPackage[]) {
  const [, group, bare] = /^(?:(@[^/]+)\/)?(.*)$/s.exec(name) ?? [];
  const license = copies[0]?.license;
  const isExpression =
    /^\(*[\w.+-]+\)*( (AND|OR|WITH) \(*[\w.+-]+\)*)*$/.test(license ?? "") && license !== "UNLICENSED";
  return {
    type: "library",
    "bom-ref": purl,
    group,
    name: bare,
    version,
    purl,
    licenses: license && [isExpression ? { expression: license } : { license: { name: license } }],
    evidence: copies.length > 0 ? { occurrences: copies.map(({ path }) => ({ location: path })) } : undefined,
    properties: copies.length > 0 ? undefined : [{ name: "bundlewright:inlined", value: "true" }],
  };
}
