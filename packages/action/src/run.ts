import { formatSize, mainTag, versionOf, warning } from "@bundlewright/core";
import {
  ControlClient,
  connectionTo,
  findCommit,
  formatReference,
  openRepository,
  type Repository,
  withConfiguration,
} from "@bundlewright/delivery";
import type { BundleInfo } from "@bundlewright/protocol";
import { trialStart } from "@bundlewright/runtime";
import { compare } from "./compare.ts";
import { deliver, goBack } from "./deliver.ts";
import { invalidInput, type Settings } from "./inputs.ts";
import { annotate } from "./log.ts";
import { type Release, releasesOf } from "./releases.ts";
import { addStep, type Report } from "./report.ts";

export async function run(settings: Settings, reports: Report[]): Promise<void> {
  const { mode, githubToken, timeoutSeconds = 60 } = settings;
  if (githubToken && !process.env.GH_TOKEN) process.env.GITHUB_TOKEN ||= githubToken;
  const client = clientOf(settings);
  if (client && mode === "rollback") return goBack(client, settings, reports);
  // Whatever can be wrong with the settings comes out before anything is built.
  const repository =
    settings.repository === undefined ? undefined : openRepository(settings.repository, { warn: annotate });
  const loaded = (await client?.list()) ?? [];
  const all = (await releasesOf(settings)).map((release) => ({ ...release, report: reportOn(release) }));
  reports.push(...all.map(({ report }) => report));
  if (settings.kube && all.length > 1)
    throw invalidInput("the project has several bundles, and one image", 'Give each a step with its "name".');
  if (mode === "load") for (const one of all) refuseLostConfiguration(one, loaded);

  // Each stage is done for every bundle before the next, so that nothing is deployed if one cannot be published.
  for (const { bundle, configuration: plan, report } of all) {
    if (client) report.comparison = await compare(bundle, client, loaded);
    if (!settings.verify) continue;
    await withConfiguration(plan, (configuration) => trialStart(bundle, { configuration, timeoutSeconds }));
    addStep(report, "Verified: it starts");
  }
  if (mode === "report") return;
  if (repository) for (const one of all) await publish(one, one.report, repository, settings);
  if (!client && !settings.kube) return;
  for (const { bundle, configuration: plan, report } of all) {
    const scale = settings.scale ?? plan?.scale;
    await withConfiguration(plan, (configuration) =>
      deliver({ bundle, configuration, scale, report }, client, settings),
    );
  }
}

function clientOf({ control }: Settings): ControlClient | undefined {
  if (control?.token) return new ControlClient(connectionTo(control.url, control.token, control.fingerprint));
  const cause = 'the input "control-token" is empty, so nothing is compared with what runs';
  const fix = "For a pull request from a fork that is as it should be. Otherwise check the secret's name.";
  if (control) annotate(warning({ code: "input-invalid", cause, fix }));
  return undefined;
}

/** Only a rollout carries a configuration over. A plain load would start the new release without its secrets. */
function refuseLostConfiguration({ bundle, configuration }: Release, loaded: readonly BundleInfo[]): void {
  const { name } = bundle.descriptor;
  const isConfigured = loaded.some(
    (one) => one.attributes.bundleName === name && one.configurationDigest && one.bundleScale?.scale,
  );
  if (configuration || !isConfigured) return;
  throw invalidInput(
    `${name} runs with a configuration, which the mode "load" would drop`,
    'Give the input "environment", or use the mode "deploy", which keeps it.',
  );
}

function reportOn({ bundle, origin }: Release): Report {
  const { descriptor, file: path, digest, size } = bundle;
  const report = { name: descriptor.name, version: versionOf(descriptor), path, digest, size, steps: [] };
  addStep(report, `${origin === "project" ? "Built" : "Found"} ${report.version}, ${formatSize(size)}`);
  return report;
}

async function publish(
  { bundle, origin }: Release,
  report: Report,
  repository: Repository,
  { project }: Settings,
): Promise<void> {
  const { descriptor, digest } = bundle;
  // A bundle that came from the repository stays as it is there: deploying an old one must not make it the latest.
  if (origin !== "repository") {
    const commit = await findCommit(origin === "project" ? project : undefined);
    const { moved, outcome } = await repository.put(bundle, { commit });
    addStep(report, `${outcome === "stored" ? "Published to" : "Already in"} ${repository.location}`);
    for (const { tag, from } of moved) addStep(report, `Moved the tag ${tag} from ${from}`);
  }
  report.reference = formatReference({ name: descriptor.name, tag: mainTag(descriptor), digest });
}
