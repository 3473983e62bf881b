import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setOutput, setSecret } from "@actions/core";
import {
  asBundle,
  type Bundle,
  type ConfigurationPlan,
  failure,
  formatSize,
  mainTag,
  openArchive,
  openBundle,
  plan,
  planConfigurations,
  writePlans,
} from "@bundlewright/core";
import {
  ControlClient,
  connectionTo,
  findArchive,
  findCommit,
  formatReference,
  load,
  openRepository,
  takeOver,
} from "@bundlewright/delivery";
import type { Settings } from "./inputs.ts";
import { annotate, log } from "./log.ts";

export async function run(settings: Settings): Promise<void> {
  const { controlUrl, controlToken } = settings;
  // Whatever can be wrong with the settings comes out before anything is published.
  const client =
    controlUrl === undefined ? undefined : new ControlClient(connectionTo(controlUrl, controlToken));
  const observer = { warn: annotate };
  const repository =
    settings.repository === undefined ? undefined : openRepository(settings.repository, observer);
  const given = settings.bundle;
  const found =
    given === undefined
      ? undefined
      : await findArchive(given, { ...observer, locate: () => settings.repository });
  const bundle = found ? asBundle(found.archive) : await build(settings);
  const configuration = client && planConfiguration(settings, bundle);
  setOutput("bundle-path", bundle.file);
  setOutput("digest", bundle.digest);
  log(`Bundle: ${bundle.file} (${formatSize(bundle.size)})`);

  if (repository) {
    // A bundle that came from the repository stays as it is there: deploying an old one must not make it the latest.
    if (!found?.publication) {
      const { moved } = await repository.put(bundle, {
        commit: await findCommit(found ? undefined : settings.project),
      });
      for (const { tag, from } of moved) log(`Moved the tag ${tag} from ${from}`);
    }
    const reference = formatReference({
      name: bundle.descriptor.name,
      tag: mainTag(bundle.descriptor),
      digest: bundle.digest,
    });
    setOutput("reference", reference);
    log(`Published: ${reference}`);
  }
  if (client) await deploy(client, bundle, configuration, settings);
}

async function build({ project, name }: Settings): Promise<Bundle> {
  const plans = plan({ project, bundle: name });
  if (plans.length > 1) {
    const fix = `Set the input "name" to one of ${plans.map((one) => one.name).join(", ")}, with a step for each.`;
    throw failure({ code: "input-invalid", cause: "the project has several bundles", fix });
  }
  const [result] = await writePlans(plans, {});
  if (!result) throw new Error("a project has at least one bundle");
  for (const warning of result.warnings) annotate(warning);
  return openBundle(result.path);
}

function planConfiguration(
  { project, name, environment }: Settings,
  bundle: Bundle,
): ConfigurationPlan | undefined {
  if (environment === undefined) return undefined;
  const [configuration] = planConfigurations({
    project,
    bundle: name ?? bundle.descriptor.name,
    environment,
  });
  for (const secret of configuration?.secrets ?? []) setSecret(process.env[secret] ?? "");
  return configuration;
}

async function deploy(
  client: ControlClient,
  bundle: Bundle,
  configuration: ConfigurationPlan | undefined,
  settings: Settings,
) {
  // Outside the workspace, which a later step may upload.
  const out = mkdtempSync(join(process.env.RUNNER_TEMP || tmpdir(), "bundlewright-"));
  try {
    const [written] = await writePlans(configuration ? [configuration] : [], { out });
    const { bundleId } = await load(client, bundle, written && (await openArchive(written.path)), settings);
    setOutput("bundle-id", bundleId);
    log(`Loaded: ${bundleId}`);
    const { info, replaced } = await takeOver(
      client,
      bundleId,
      settings.scale ?? configuration?.scale,
      settings,
    );
    log(
      `Scaled to ${info?.bundleScale?.scale}${replaced.length > 0 ? `, and stopped ${replaced.join(", ")}` : ""}`,
    );
  } finally {
    rmSync(out, { recursive: true, force: true });
  }
}
