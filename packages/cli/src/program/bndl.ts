import type { Command } from "commander";

export function addBndlCommand(_program: Command): void {}
