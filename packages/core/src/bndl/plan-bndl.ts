import { posix } from "node:path";
import { CONFIGURATION_SCRIPT, DESCRIPTOR_FILE } from "../descriptor/descriptor.ts";
import { editedScript } from "../descriptor/edits/edit-script.ts";
import { badFlag, type ConfEdits } from "../descriptor/edits/edits.ts";
import { readConf } from "../descriptor/read-descriptor.ts";
import { writeDescriptor } from "../descriptor/write-descriptor.ts";
import { decodeText } from "../files/text.ts";
import type { JsonObject } from "../json.ts";
import { refuseOversize, SIZE_LIMITS, type SizeLimit } from "../limits.ts";
import { archiveOrder } from "../plan/order.ts";
import { type Entry, generated, sizeOf, under } from "../plan/plan.ts";
import { type Problem, quote, warning } from "../problem.ts";
import { isSecret } from "../select/secrets.ts";
import { type ConfCheck, checkConf } from "./check-conf.ts";
import { type AppKind, DEFAULT_NAME, withDefaults } from "./defaults.ts";
import { componentsOf, editConf } from "./edit-conf.ts";
import type { ImageChoice } from "./image/choose-image.ts";
import { badImage, readImageDocument } from "./image/documents.ts";
import { type ImageFormat, imageFormatOf, readImage } from "./image/find-image.ts";
import type { NamedImage } from "./image/image.ts";
import { type ImageDefaults, imageConf } from "./image/image-conf.ts";
import { layoutEntries } from "./image/layout-entries.ts";
import { withLinksInside } from "./read-folder.ts";
import { badInput, type Input, narrowedTo } from "./read-input.ts";
import { bytesOf, type Staging } from "./staging.ts";

export interface BndlOptions extends ImageChoice, ImageDefaults {
  readonly edits: ConfEdits;
  readonly format?: ImageFormat | "bundle" | "configuration";
  readonly withDefaults?: AppKind;
  readonly validationExclude?: readonly ConfCheck[];
}

export interface BndlPlan {
  readonly name: string;
  /** The archive's top folder. */
  readonly stem: string;
  readonly isConfiguration: boolean;
  readonly entries: readonly Entry[];
  readonly warnings: readonly Problem[];
}

/** The files of the archive, and its descriptor before the flags. */
interface Draft {
  readonly label: string;
  readonly conf: JsonObject;
  readonly entries: readonly Entry[];
  readonly isImage?: boolean;
  readonly warnings?: readonly Problem[];
}

const isFolderName = (name: string) => /^(?!\.\.?$)[^/\\\0]+$/.test(name);

export async function planInput(input: Input, options: BndlOptions, staging: Staging): Promise<BndlPlan> {
  const { format = imageFormatOf(input) } = options;
  if (format === "docker" || format === "oci-image")
    return planImage(await readImage(input, format, options), options, staging);
  if (input.entries.size === 0 && format === undefined) {
    const fix =
      'If it comes from "docker save", see what that printed. To start from nothing, give --format.';
    throw badInput(input.label, "it is empty", fix);
  }
  return finish(bundleDraft(narrowedTo(input, [DESCRIPTOR_FILE, CONFIGURATION_SCRIPT]) ?? input), options);
}

export async function planImage(image: NamedImage, options: BndlOptions, staging: Staging) {
  const { label } = image.source;
  const { os } = image.config;
  if (os !== "linux") throw badImage(label, `the image is for ${os}`, "Use an image for Linux.");
  if (!isFolderName(image.tag)) throw badImage(label, `${quote(image.tag)} cannot be a tag`);
  const name = options.edits.values.name?.toString() ?? image.name;
  const component = name ?? "component";
  if (!isFolderName(component) || [DESCRIPTOR_FILE, CONFIGURATION_SCRIPT].includes(component))
    throw badFlag(`a component cannot be called ${quote(component)}`, "Give another name with --name.");
  const conf = { ...(name !== undefined && { name }), ...imageConf(image, component, options) };
  const entries = under(component, await layoutEntries(image, staging));
  return finish(
    { label, conf, entries, isImage: true },
    { ...options, withDefaults: options.withDefaults ?? "generic" },
  );
}

function bundleDraft(input: Input): Draft {
  const { label, entries, folder } = input;
  const stored = (from: Iterable<Entry>, path: string, limit?: SizeLimit) => {
    const found = [...from].find((entry) => entry.path === path);
    if (found && limit) refuseOversize(sizeOf(found), limit, `${label}!${path}`);
    return found && bytesOf(found.content);
  };
  const file = `${label}!${DESCRIPTOR_FILE}`;
  const descriptor = new Map([...entries].filter(([path]) => path === DESCRIPTOR_FILE));
  const bytes = stored(
    withLinksInside({ ...input, entries: descriptor }, []),
    DESCRIPTOR_FILE,
    SIZE_LIMITS.descriptor,
  );
  const conf = bytes ? readConf({ file, text: decodeText(bytes, file) }) : {};
  const roots = Object.entries(componentsOf(conf)).flatMap(([name, { fileSystemType }]) => {
    const config = fileSystemType === "oci-bundle" && stored(entries.values(), `${name}/config.json`);
    return config ? posix.join(name, readImageDocument("config.json", config, label).root.path, ".") : [];
  });
  const files = withLinksInside(input, roots);
  return { label, conf, entries: files, warnings: folder === undefined ? [] : files.flatMap(secretIn) };
}

function secretIn({ path, content }: Entry): Problem[] {
  if (content.kind !== "file" || path.includes("node_modules/") || !isSecret(content.file, false)) return [];
  const cause = "this looks like a secret, and all of the folder is packed";
  const fix = "Move it out of the folder, and pass secrets in a configuration bundle.";
  return [warning({ code: "secret-shipped", file: content.file, cause, fix })];
}

function finish({ label, conf: given, entries, isImage, warnings = [] }: Draft, options: BndlOptions) {
  const { edits, withDefaults: kind, validationExclude = [], defaultCheck = true } = options;
  const isConfiguration = options.format === "configuration";
  const stated = (edits.values.name ?? given.name)?.toString();
  const name = stated ?? DEFAULT_NAME;
  const addsCheck = Boolean(isImage) && defaultCheck;
  const edited = editConf(given, edits, { name: kind ? name : stated, addsCheck });
  const unpackedSize = entries.reduce((sum, entry) => sum + sizeOf(entry), 0);
  const conf = kind ? withDefaults(edited, kind, unpackedSize) : edited;
  checkConf(conf, label, isConfiguration ? ["required", ...validationExclude] : validationExclude);

  const parents = new Set(entries.map(({ path }) => posix.dirname(path)));
  const files = new Map(entries.filter(({ path }) => !parents.has(path)).map((one) => [one.path, one]));
  files.set(DESCRIPTOR_FILE, generated(DESCRIPTOR_FILE, writeDescriptor(conf)));
  const script = editedScript(edits, files.get(CONFIGURATION_SCRIPT), label);
  if (script) files.set(CONFIGURATION_SCRIPT, script);
  return {
    name,
    stem: isFolderName(name) ? name : DEFAULT_NAME,
    isConfiguration,
    entries: archiveOrder([...files.values()]),
    warnings: isConfiguration ? [] : warnings,
  } satisfies BndlPlan;
}
