import type { Command } from 'commander';
import { examples } from '../help.js';
import { print } from '../output.js';

interface DescribeFlags {
  json?: boolean;
}

/** Adds `maitake describe`. */
export function addDescribe(program: Command): void {
  program
    .command('describe')
    .summary('list the methods, events, routes and queues of services')
    .description('List the methods, events, routes, timers and queues of services. It starts nothing.')
    .argument('<file[:export]...>', 'TypeScript or JavaScript files')
    .option('--json', 'print JSON, with a JSON Schema for each value that has one')
    .addHelpText('after', examples('describe shop.ts', 'describe shop.ts:orders --json'))
    .action(describe);
}

async function describe(targets: string[], flags: DescribeFlags): Promise<void> {
  const { loadServices } = await import('../load-services.js');
  const { describeService } = await import('../describe/description.js');
  const { drawServices } = await import('../describe/table.js');
  const services = await Promise.all((await loadServices(targets)).map(describeService));
  print(flags.json ? JSON.stringify({ version: 1, services }, undefined, 2) : drawServices(services));
}
