import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { cacheDir } from '../paths.js';
import { outputOf, runProcess } from '../process.js';
import { Unavailable } from '../unavailable.js';

export interface Installation {
  /** The folder of RabbitMQ's commands. */
  commands: string;
  /** A PATH on which they find their Erlang. */
  path: string;
}

const PATH = process.env.PATH ?? '';

function find(): string | undefined {
  // Debian's commands in /usr/sbin insist on the system's user and folders; the real ones do not.
  const folders = ['/usr/lib/rabbitmq/bin', ...PATH.split(delimiter)];
  return folders.find((folder) => existsSync(join(folder, 'rabbitmq-server')));
}

async function ofThisMachine(): Promise<Installation> {
  if (!find()) await runProcess('sh', ['scripts/apt-install.sh', 'rabbitmq-server'], { echo: true });
  const commands = find();
  if (commands) return { commands, path: PATH };
  throw new Unavailable(
    'RabbitMQ is not installed. Install it (`sudo apt-get install rabbitmq-server`, `brew install rabbitmq`). ' +
      'Tests that need no node of their own can also use a running broker: set MAITAKE_TEST_AMQP_URI.',
  );
}

async function ofDebian(release: string): Promise<Installation> {
  if (!/^[a-z]+$/.test(release)) {
    throw new Error(`MAITAKE_TEST_DEBIAN must name a release, such as trixie, but is ${JSON.stringify(release)}.`);
  }
  const folder = join(cacheDir, `rabbitmq-${release}`);
  if (!existsSync(join(folder, 'unpacked'))) {
    console.error(`Unpacking the RabbitMQ of Debian ${release}.`);
    await outputOf('sh', ['scripts/apt-install.sh', 'debootstrap', 'patchelf']);
    await outputOf('sh', ['scripts/unpack-rabbitmq.sh', release, folder]);
  }
  return {
    commands: join(folder, 'usr/lib/rabbitmq/bin'),
    path: [join(folder, 'usr/lib/erlang/bin'), PATH].join(delimiter),
  };
}

/** The machine's RabbitMQ, or that of the Debian release in `MAITAKE_TEST_DEBIAN`. Installs it if this user may. */
export function installRabbitmq(): Promise<Installation> {
  const release = process.env.MAITAKE_TEST_DEBIAN;
  return release ? ofDebian(release) : ofThisMachine();
}
