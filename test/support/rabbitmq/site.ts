import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from '../eventually.js';
import { freePort } from '../ports.js';
import { outputOf, startProcess } from '../process.js';
import { scratchFolder } from '../scratch.js';
import { installRabbitmq } from './install.js';

/** What the nodes of one cluster share, apart from every other RabbitMQ: a folder, a cookie and a port mapper. */
export interface Site {
  commands: string;
  folder: string;
  env: Record<string, string>;
  close(): Promise<void>;
}

export async function openSite(): Promise<Site> {
  const { commands, path } = await installRabbitmq();
  const scratch = scratchFolder();
  writeFileSync(join(scratch.path, '.erlang.cookie'), randomBytes(24).toString('hex'), { mode: 0o400 });

  const port = String(await freePort());
  const epmd = startProcess('epmd', ['-address', '127.0.0.1', '-port', port], { env: { PATH: path } });
  const close = async (): Promise<void> => {
    await epmd.kill();
    await scratch.remove();
  };
  await eventually(() => outputOf('epmd', ['-port', port, '-names'], { env: { PATH: path } })).catch(
    async (error: unknown) => {
      await close();
      throw error;
    },
  );

  const env = {
    PATH: path,
    HOME: scratch.path,
    LC_ALL: 'C.UTF-8',
    ERL_EPMD_PORT: port,
    ERL_CRASH_DUMP_SECONDS: '0',
    // Idle schedulers would otherwise spin, and take a small machine's cores from the tests.
    ERL_FLAGS: '-start_epmd false -kernel inet_dist_use_interface {127,0,0,1} +sbwt none +sbwtdcpu none +sbwtdio none',
    RABBITMQ_SCHEDULER_BIND_TYPE: 'u',
    RABBITMQ_CONF_ENV_FILE: join(scratch.path, 'no-env.conf'),
    RABBITMQ_CTL_DIST_PORT_MIN: '0',
    RABBITMQ_CTL_DIST_PORT_MAX: '0',
  };
  return { commands, folder: scratch.path, env, close };
}
