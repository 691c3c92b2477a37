// `npm run soak`: calls and events on a private three-node cluster, while links, processes and nodes fail.
import { randomInt } from 'node:crypto';
import { Command, InvalidArgumentError } from 'commander';
import { startCluster } from '../../test/support/rabbitmq/cluster.js';
import { scratchFolder } from '../../test/support/scratch.js';
import { describeResults, missedTargets } from './report.js';
import type { Cast } from './schedule.js';
import { assemble, soak } from './soak.js';

function count(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}

const flags = new Command('npm run soak --')
  .option('--seed <text>', 'decides the order and spacing of the faults (default: a new one)')
  .option('--size <count>', 'the least number of answered calls, and of confirmed events', count, 100_000)
  .option('--batch-calls', 'turns batchCalls on', false)
  .option('--minutes <count>', 'fails when it has run this long', count, 20)
  .parse()
  .opts<{ seed?: string; size: number; batchCalls: boolean; minutes: number }>();

const options = { ...flags, seed: flags.seed ?? String(randomInt(1e6)), folder: scratchFolder().path };
let cast: Cast | undefined;

/** Each process, node and folder goes when this process does. */
function end(problems: string[]): never {
  const seconds = Math.round(performance.now() / 1000);
  if (problems.length === 0) {
    console.log(`Every target was met, in ${seconds} s.`);
    process.exit(0);
  }
  for (const party of cast ? [cast.client, cast.survivor, cast.victim] : []) {
    const lines = party.log.split('\n').filter((line) => !/NotYet|will be tried again/.test(line));
    console.error(lines.slice(-30).join('\n'));
  }
  console.error(`The soak failed after ${seconds} s, with seed ${options.seed}: ${problems.join('; ')}`);
  process.exit(1);
}

console.log(`seed ${options.seed}, size ${options.size}, batchCalls ${options.batchCalls}`);
setTimeout(() => end(['it ran out of time']), Math.min(flags.minutes * 60_000, 2 ** 31 - 1));
try {
  cast = await assemble(await startCluster(), options);
  const results = await soak(cast, options);
  console.log(describeResults(results));
  end(missedTargets(results));
} catch (error) {
  end([String(error)]);
}
