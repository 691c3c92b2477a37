import type { Command } from 'commander';
import { addConfigFlags, type ConfigFlags } from '../config-flags.js';
import { examples } from '../help.js';
import { listenForStop } from '../run/stop-signal.js';
import { isSupervised } from '../run/supervision.js';

interface RunFlags extends ConfigFlags {
  watch?: boolean;
}

/** Adds `maitake run`. */
export function addRun(program: Command): void {
  const command = program
    .command('run')
    .summary('run services')
    .description('Run each service that the files export, until SIGINT or SIGTERM.')
    .argument('<file[:export]...>', 'TypeScript or JavaScript files; they need no build step')
    .option('--watch', 'restart when a source file or the config changes');
  addConfigFlags(command)
    .addHelpText(
      'after',
      examples('run greeter.ts', 'run shop.ts:orders -c config.yaml -d max_workers=20', 'run greeter.ts --watch'),
    )
    .action(run);
}

async function run(targets: string[], flags: RunFlags): Promise<void> {
  const stop = listenForStop();
  // A supervisor's children get its own command line, and must not supervise in their turn.
  if (flags.watch && !isSupervised()) {
    const { watch } = await import('../run/watch.js');
    process.exitCode = await watch(targets, flags, stop);
    return;
  }
  const { serve } = await import('../run/serve.js');
  process.exitCode = await serve(targets, flags, stop);
}
