import { NAME, VERSION } from "../config/fields.ts";
import type { BundleConfig } from "../config/schema.ts";
import { failure, quote } from "../problem.ts";
import { findLaunch, type Stated } from "./launch.ts";
import { placeInManifest, textAt } from "./manifest.ts";
import type { Project } from "./project.ts";

/** One bundle that a project asks for. */
export interface Target extends Stated {
  readonly name: string;
  readonly version: string;
}

export function defaultName({ manifest }: Pick<Project, "manifest">): string {
  // Not the folder's name: the digest must not depend on where the project lies.
  const name = (textAt(manifest, "name") ?? "")
    .replace(/[^A-Za-z0-9._-]+/g, "-")
    .replace(/^[._-]+|-+$/g, "")
    .slice(0, 100);
  return NAME.test(name) ? name : "app";
}

function defaultVersion({ manifest }: Project): string {
  const version = textAt(manifest, "version") ?? "0.0.0";
  if (VERSION.test(version)) return version;
  throw failure({
    code: "version-invalid",
    ...placeInManifest(manifest, "version"),
    cause: `${quote(version)} cannot be part of a file's name`,
    fix: 'Use a version such as 1.4.0, here or as "version" in bundle.yml.',
  });
}

function target(project: Project, key?: string, own: BundleConfig = {}): Target {
  const { bundles: _bundles, ...shared } = project.config;
  // A bundle that says what it runs inherits no other way to start.
  const reset =
    own.main !== undefined || own.startCommand ? { main: undefined, startCommand: undefined } : {};
  const config = { ...shared, ...reset, ...own, env: { ...shared.env, ...own.env } };
  return {
    name: own.name ?? key ?? shared.name ?? defaultName(project),
    version: config.version ?? defaultVersion(project),
    config,
    placeOf: (first, ...path) =>
      project.placeOf([...(key !== undefined && first in own ? ["bundles", key] : []), first, ...path]),
  };
}

/** The top level is a bundle too, unless it only holds what those under `bundles` share. */
function standsAlone(project: Project, top: Target, others: readonly Target[]): boolean {
  if (others.length === 0) return true;
  if (others.some((other) => other.name === top.name)) return false;
  if (top.config.main !== undefined || top.config.startCommand) return true;
  const mainOf = (stated: Stated) => {
    const found = findLaunch(project, stated);
    return "severity" in found ? undefined : found.main;
  };
  const launch = findLaunch(project, top);
  // Its entry file is not built yet, which must be reported. `npm init` writes "index.js" unasked.
  const isNamed =
    textAt(project.manifest, "main") !== "index.js" ||
    textAt(project.manifest, "scripts", "start") !== undefined;
  // A framework's projects may all be under `bundles`, as in a NestJS monorepo.
  const hasServer = others.some(({ config }) => Object.keys(config.endpoints ?? { web: {} }).length > 0);
  if ("severity" in launch)
    return (launch.code === "framework-unbuilt" && !hasServer) || (launch.code === "main-missing" && isNamed);
  const { main } = launch;
  const claims = (other: Target) => other.config.main !== undefined && mainOf(other) === main;
  return main !== undefined && !others.some(claims);
}

/** Every bundle of the project, or the one with this name or key. */
export function selectTargets(project: Project, wanted?: string): Target[] {
  const keyed = Object.entries(project.config.bundles ?? {}).map(([key, own]) => ({
    key,
    ...target(project, key, own),
  }));
  const top = target(project);
  const all = standsAlone(project, top, keyed) ? [top, ...keyed] : keyed;
  const twin = keyed.find((one) => all.find((other) => other.name === one.name) !== one);
  if (twin) {
    const cause = `two bundles are called "${twin.name}"`;
    const place = project.placeOf(["bundles", twin.key, "name"]);
    throw failure({ code: "bundle-doubled", ...place, cause, fix: "Give each a name of its own." });
  }
  if (wanted === undefined) return all;
  const found = [...all, top].find(({ name }) => name === wanted) ?? keyed.find(({ key }) => key === wanted);
  if (found) return [found];
  throw failure({
    code: "bundle-unknown",
    ...project.placeOf(["bundles"]),
    cause: `the project has no bundle ${quote(wanted)}`,
    fix: `Choose one of ${all.map(({ name }) => name).join(", ")}.`,
  });
}
