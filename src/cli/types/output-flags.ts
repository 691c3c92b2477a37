import type { Command } from 'commander';

/** Where generated text goes. */
export interface OutputFlags {
  output?: string;
  check?: boolean;
}

/** Adds `--output` and `--check`. */
export function addOutputFlags(command: Command): Command {
  return command
    .option('-o, --output <file>', 'write to this file, not to stdout')
    .option('--check', 'write nothing, and fail if the output file is out of date');
}
