import * as actions from "@actions/core";
import { type Problem, shortPath } from "@bundlewright/core";

/** The runner obeys a line that starts with `::`, and `##[` anywhere in one. */
export function log(text: string): void {
  actions.info(
    text
      .replace(/[\r\n]+/g, " ")
      .replace(/^\s*::/, ": :")
      .replaceAll("##[", "## ["),
  );
}

export function annotate({ severity, code, cause, fix, file, line }: Problem): void {
  const place = file && shortPath(file, process.env.GITHUB_WORKSPACE);
  (severity === "error" ? actions.error : actions.warning)(`${cause}\nfix: ${fix}`, {
    title: code,
    file: place,
    startLine: line,
  });
}
