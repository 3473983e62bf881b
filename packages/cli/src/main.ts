#!/usr/bin/env node
import { CommanderError } from "commander";
import { createProgram, leavesOf } from "./program.ts";

// As with `bundlewright info | head -1`.
process.stdout.on("error", (thrown: NodeJS.ErrnoException) => {
  if (thrown.code !== "EPIPE") throw thrown;
});

const program = createProgram(process.argv[2]);
try {
  await program.parseAsync();
} catch (thrown) {
  if (thrown instanceof CommanderError) {
    process.exitCode = thrown.exitCode === 0 ? 0 : 2;
  } else {
    const { reportFailure } = await import("./output.ts");
    process.exitCode = reportFailure(
      thrown,
      leavesOf(program)
        .find((command) => command.opts().json)
        ?.opts() ?? {},
    );
  }
}
