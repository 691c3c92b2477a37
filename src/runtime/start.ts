import { isService, type Service } from '../service/service.js';
import { ConfigError } from '../wire/errors.js';
import { ALONE, type ProcessGroup } from './process-group.js';
import { ServiceRunner } from './runner.js';
import type { Runner, RunnerConfig } from './runner-types.js';

/**
 * Runs services. It resolves once they are all consuming; if one cannot start, it stops what it started and rejects.
 * The broker is reached now if any service has an RPC method, an event handler or a proxy, and else at first use.
 *
 * @example
 * const runner = await start([greeter], { amqpUri: 'memory://' });
 * await runner.stop();
 */
export async function start(services: readonly Service[], config: RunnerConfig = {}): Promise<Runner> {
  const runner = createRunner(services, config);
  await runner.start();
  return runner;
}

/** A runner that has not started yet. */
export function createRunner(
  services: readonly Service[],
  config: RunnerConfig,
  group: ProcessGroup = ALONE,
): ServiceRunner {
  if (!Array.isArray(services) || services.length === 0 || !services.every(isService)) {
    throw new ConfigError('start takes a list of one or more services, each made by service().');
  }
  const twice = services.find(({ name }, position) => services.findIndex((other) => other.name === name) < position);
  if (twice) throw new ConfigError(`The service ${twice.name} is listed twice. One runner runs each name once.`);
  return new ServiceRunner(services, config, group);
}
