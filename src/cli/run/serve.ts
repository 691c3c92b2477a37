import { Closed, type Runner, start } from '../../index.js';
import { type ConfigFlags, configFrom } from '../config-flags.js';
import { loadServices } from '../load-services.js';
import { whenAborted } from './stop-signal.js';
import { report } from './supervision.js';

/** Runs the services in this process until `stop` aborts, and gives the exit code. */
export async function serve(targets: readonly string[], flags: ConfigFlags, stop: AbortSignal): Promise<number> {
  const config = await configFrom(flags);
  const services = await loadServices(targets);
  const { logger } = config;
  logger.info(`starting services: ${services.map(({ name }) => name).join(', ')}`);
  const runner = await start(services, config);
  logger.info('ready');
  await report({ maitake: 'ready' });
  await whenAborted(stop);
  logger.info('stopping');
  const finished = await drain(runner);
  logger.info('stopped');
  return finished ? 0 : 1;
}

/** Stops a runner, and tells whether every worker came to its own end. */
async function drain(runner: Runner): Promise<boolean> {
  let aborted = false;
  runner.observe((_, outcome) => {
    aborted ||= !outcome.ok && outcome.kind === 'cancelled' && outcome.error instanceof Closed;
  });
  await runner.stop();
  return !aborted && Object.values(runner.health().services).every(({ busyWorkers }) => busyWorkers === 0);
}
