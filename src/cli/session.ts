import { type Client, connect, type Interceptor, type Runner, start } from '../index.js';
import { configFrom } from './config-flags.js';
import type { SessionFlags } from './session-flags.js';
import { readPairs } from './values.js';

/** A person waits for these commands, so they give up sooner than a service does. */
export const CONNECT_TIMEOUT_MS = 5000;

/** A client, and the runner of the services that `--with` names. */
export interface Session {
  readonly client: Client;
  readonly runner: Runner | undefined;
}

/** Connects, runs `use`, and closes. Under `--with`, the work that `use` set off is finished first. */
export async function inSession(flags: SessionFlags, use: (session: Session) => Promise<void>): Promise<void> {
  const contextData = readPairs('--context', flags.context);
  const given = await configFrom(flags.with ? { ...flags, broker: 'memory://' } : flags);
  const config = {
    ...given,
    timeoutMs: flags.timeout ?? given.timeoutMs,
    connectTimeoutMs: flags.timeout ?? given.connectTimeoutMs ?? CONNECT_TIMEOUT_MS,
  };
  const addContext: Interceptor = (outgoing, next) => {
    Object.assign(outgoing.contextData, { ...contextData, ...outgoing.contextData });
    return next();
  };
  let runner: Runner | undefined;
  let client: Client | undefined;
  try {
    if (flags.with) {
      const { loadServices } = await import('./load-services.js');
      runner = await start(await loadServices(flags.with), config);
    }
    client = await connect({ ...config, interceptors: [addContext, ...(config.interceptors ?? [])] });
    await use({ client, runner });
  } finally {
    await client?.close();
    await runner?.stop();
  }
}
