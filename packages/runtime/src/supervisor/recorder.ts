import { join } from "node:path";
import { messageOf } from "@bundlewright/core";
import { Journal } from "../store/journal.ts";
import { labelOf, type Release } from "./release.ts";

export interface RecorderOptions {
  readonly logBytes: number;
  /** The runtime's own log. */
  log(line: string): void;
  /** Whether that gets the services' output too. */
  readonly echoes: boolean;
}

const EVENT_BYTES = 1_000_000;

/** Under ConductR's names, where it had one. */
const EVENTS = {
  requested: "conductr.loadScheduler.loadBundleRequested",
  loaded: "conductr.loadExecutor.bundleWritten",
  scaled: "conductr.scaleScheduler.scaleBundleRequested",
  started: "conductr.launcher.bundleStarted",
  exited: "conductr.launcher.bundleExited",
};

/** Keeps what a release's instances print, and what happens to it. */
export class Recorder {
  readonly logs: Journal;
  readonly events: Journal;
  readonly #release: Release;
  readonly #options: RecorderOptions;

  constructor(release: Release, folder: string, options: RecorderOptions) {
    const onFailure = (thrown: unknown) =>
      options.log(`${labelOf(release)}: its log is losing lines: ${messageOf(thrown)}`);
    this.logs = new Journal(join(folder, "output"), options.logBytes, onFailure);
    this.events = new Journal(join(folder, "events"), EVENT_BYTES, onFailure);
    this.#release = release;
    this.#options = options;
  }

  print(pid: number | undefined, lines: readonly string[]): void {
    this.logs.append(String(pid ?? ""), lines);
    if (this.#options.echoes)
      this.#options.log(lines.map((line) => `${this.#release.descriptor.name}[${pid}] ${line}`).join("\n"));
  }

  note(event: keyof typeof EVENTS, description: string): void {
    this.events.append(EVENTS[event], [description]);
    this.#options.log(`${labelOf(this.#release)}: ${description}`);
  }
}
