import { CONFIGURATION_SCRIPT, DESCRIPTOR_FILE } from "../descriptor/descriptor.ts";
import { writeDescriptor } from "../descriptor/write-descriptor.ts";
import { mapValues } from "../json.ts";
import { error } from "../problem.ts";
import type { Project } from "../project/project.ts";
import type { Target } from "../project/targets.ts";
import { shellLiteral } from "../shell.ts";
import { checkVariables } from "./check-variables.ts";
import { componentConfigs, withOwnAnnotations } from "./describe.ts";
import { hostsByEndpoint, statedEndpoint } from "./endpoints.ts";
import { type ConfigurationPlan, generated } from "./plan.ts";

export type Variables = Readonly<Record<string, string | undefined>>;

export const hasEnvironment = ({ config }: Target, environment: string): boolean =>
  Object.hasOwn(config.environments ?? {}, environment);

/** `warnings` of the result holds errors too; the caller gathers those of all bundles. */
export function planConfiguration(
  project: Project,
  target: Target,
  environment: string,
  variables: Variables,
): ConfigurationPlan {
  // The scale stays out of the archive: changing it must not make a different release.
  const {
    scale,
    env,
    secrets = [],
    endpoints = {},
    ...overlay
  } = target.config.environments?.[environment] ?? {};
  const placeOf = (...path: PropertyKey[]) => target.placeOf("environments", environment, ...path);
  const problems = checkVariables(target, env, (name) => placeOf("env", name));

  const values = new Map(Object.entries(env ?? {}));
  for (const [index, name] of secrets.entries()) {
    const value = variables[name];
    values.set(name, value ?? "");
    // A workflow hands over an unset secret as empty text.
    if (value) continue;
    const cause = `the secret ${name} is ${value === undefined ? "not set" : "empty"}`;
    const fix = `Set ${name} in the environment of this command.`;
    problems.push(error({ code: "secret-missing", ...placeOf("secrets", index), cause, fix }));
  }

  const owners = Object.entries(componentConfigs(target));
  const components: Record<string, { endpoints: typeof endpoints }> = {};
  for (const [name, config] of Object.entries(endpoints)) {
    const owner = owners.find(([, own]) => Object.hasOwn(own.endpoints, name))?.[0];
    if (owner === undefined) {
      const cause = `the bundle "${target.name}" has no endpoint "${name}"`;
      const fix = 'Name one that is under "endpoints", or give this bundle "environments" of its own.';
      problems.push(error({ code: "config-conflict", ...placeOf("endpoints", name), cause, fix }));
    } else {
      components[owner] = { endpoints: { ...components[owner]?.endpoints, [name]: config } };
    }
  }

  const own = { hosts: hostsByEndpoint(endpoints), configuration: { environment, secrets } };
  const conf = writeDescriptor({
    ...overlay,
    annotations: withOwnAnnotations(overlay.annotations, own),
    components:
      Object.keys(components).length === 0
        ? undefined
        : mapValues(components, (one) => ({ endpoints: mapValues(one.endpoints, statedEndpoint) })),
  });
  const script = [...values].map(([name, value]) => `export ${name}=${shellLiteral(value)}\n`).join("");
  return {
    kind: "configuration",
    name: target.name,
    version: target.version,
    stem: `${target.name}-${environment}`,
    projectFolder: project.folder,
    environment,
    scale,
    secrets,
    entries: [generated(DESCRIPTOR_FILE, conf), generated(CONFIGURATION_SCRIPT, script, true)],
    warnings: problems,
  };
}
