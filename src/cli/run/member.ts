import cluster from 'node:cluster';
import type { LogLevel } from '../../config/config.js';
import { onAbort } from '../../transport/waiting.js';
import { type Place, placeVariable } from './place.js';
import type { Relay } from './relay.js';
import { onReports, order, supervisorVariable } from './supervision.js';

/** How a child process ended. */
export interface Ending {
  readonly code: number | null;
  readonly signal: NodeJS.Signals | null;
  /** In words, to follow "process 1". */
  readonly how: string;
  /** How long it had been ready; 0 if it never was. */
  readonly servedMs: number;
}

/** Runs this process's command line again as one of a group, which shares its ports, until that child ends. */
export function runMember(
  place: Place,
  relay: Relay,
  stop: AbortSignal,
  onReady: (logLevel: LogLevel | undefined) => void,
): Promise<Ending> {
  cluster.setupPrimary({ serialization: 'advanced' });
  const worker = cluster.fork({ ...supervisorVariable(), ...placeVariable(place) });
  const child = worker.process;
  // Unlike a closed channel, a message leaves the child its share of the port, and its siblings, while it drains.
  const askToDrain = (): void => order(child, { maitake: 'stop' });
  const kill = (): void => void child.kill('SIGKILL');
  const unlisten = onAbort(stop, askToDrain);
  process.once('exit', kill);
  let readyAt: number | undefined;
  onReports(child, (report) => {
    // A child loses what is sent before it listens.
    if (report.maitake === 'listening' && stop.aborted) askToDrain();
    if (report.maitake === 'join') relay.add(child, place.index);
    if (report.maitake === 'letter') relay.pass(report);
    if (report.maitake === 'ready') {
      readyAt = performance.now();
      onReady(report.logLevel);
    }
  });
  return new Promise((resolve) => {
    const ended = (code: number | null, signal: NodeJS.Signals | null, how: string): void => {
      unlisten();
      process.off('exit', kill);
      resolve({ code, signal, how, servedMs: readyAt === undefined ? 0 : performance.now() - readyAt });
    };
    child.once('exit', (code, signal) =>
      ended(code, signal, signal ? `was ended by ${signal}` : `exited with code ${code}`),
    );
    // Other errors are writes to a child that has just died, which its exit tells of.
    worker.on('error', (error) => child.pid === undefined && ended(null, null, `failed with "${error.message}"`));
  });
}
