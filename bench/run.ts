import { availableParallelism, cpus, loadavg, machine, totalmem, type } from 'node:os';
import { connect } from 'amqplib';
import { startNode } from '../test/support/rabbitmq/node.js';
import { scratchFolder } from '../test/support/scratch.js';
import { Unavailable } from '../test/support/unavailable.js';
import { contenders } from './contenders.js';
import { compile, installers } from './install.js';
import { measure } from './measure.js';
import { measureGrowth, measureHeld } from './memory.js';
import type { Options } from './options.js';
import type { Results } from './results.js';
import { Stage, type StageOptions } from './stage.js';
import { workloadIds, workloads } from './workloads.js';

async function install(options: Options): Promise<StageOptions['programs']> {
  const programs: StageOptions['programs'] = {};
  await compile();
  for (const program of new Set(options.contenders.map((id) => contenders[id].program))) {
    console.error(`Preparing ${program}.${program === 'girolle' ? ' Its first build takes minutes.' : ''}`);
    try {
      programs[program] = await installers[program]();
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
      console.error(`LEFT OUT: ${program}. ${error.message}`);
    }
  }
  return programs;
}

/** Declares the RPC exchange, which Girolle never does, and gives the broker's version. */
async function prepareBroker(uri: string): Promise<string> {
  const model = await connect(uri);
  await (await model.createChannel()).assertExchange('nameko-rpc', 'topic');
  await model.close();
  return model.connection.serverProperties.version;
}

function emptyResults({ seconds, repeats, workers }: Options, loadBefore: number): Results {
  return {
    version: 1,
    date: new Date().toISOString(),
    method: { seconds, repeats, workers },
    machine: {
      cpu: cpus()[0]?.model.trim() ?? 'unknown',
      cores: availableParallelism(),
      memoryBytes: totalmem(),
      system: `${type()} ${machine()}`,
      loadBefore,
    },
    versions: {},
    samples: {},
    memory: {},
  };
}

async function runParts(stage: Stage, options: Options, results: Results, save: () => void): Promise<void> {
  const present = options.contenders.filter((id) => stage.options.programs[contenders[id].program]);
  const part = async (title: string, work: () => Promise<unknown>): Promise<void> => {
    const start = performance.now();
    console.error(`${title}…`);
    await work();
    console.error(`  took ${Math.round((performance.now() - start) / 1000)} s`);
    save();
  };
  for (const id of workloadIds.filter((id) => options.workloads.includes(id))) {
    const ids = present.filter((contender) => workloads[id].contenders.includes(contender));
    if (ids.length === 0) continue;
    await part(workloads[id].title, async () => {
      results.samples[id] = await measure(stage, workloads[id], ids, options);
    });
  }
  await stage.clear();
  if (!present.includes('maitake')) return;
  if (options.workloads.includes('held')) {
    await part('Memory of open calls', async () => Object.assign(results.memory, { held: await measureHeld(stage) }));
  }
  if (options.workloads.includes('growth')) {
    await part('Memory over 1,000,000 calls', async () =>
      Object.assign(results.memory, { growth: await measureGrowth(stage) }),
    );
  }
}

/** Runs what the options choose. `save` is given the results so far after each workload. */
export async function runBenchmarks(
  options: Options,
  { save, profiles }: { save(results: Results): void; profiles?: string },
): Promise<Results> {
  const results = emptyResults(options, loadavg()[0] ?? 0);
  const programs = await install(options);
  const node = options.broker ? undefined : await startNode();
  const uri = node?.uri ?? (options.broker as string);
  const scratch = scratchFolder();
  const { workers } = options;
  const stage = new Stage({ uri, brokerPid: node?.pid, workers, scratch: scratch.path, programs, profiles });
  try {
    const versions = Object.values(programs).map((program) => program.versions);
    Object.assign(results.versions, { RabbitMQ: await prepareBroker(uri) }, ...versions);
    await runParts(stage, options, results, () => save(results));
    return results;
  } finally {
    await stage.clear();
    await node?.close();
    await scratch.remove();
  }
}
