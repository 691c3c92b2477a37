import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { runProcess } from '../process.js';
import { Unavailable } from '../unavailable.js';

function find(): string | undefined {
  // Debian's commands in /usr/sbin insist on the system's user and folders; the real ones do not.
  const folders = ['/usr/lib/rabbitmq/bin', ...(process.env.PATH ?? '').split(delimiter)];
  return folders.find((folder) => existsSync(join(folder, 'rabbitmq-server')));
}

/** The folder of RabbitMQ's commands. Installs Debian's package when it is absent and this user may. */
export async function rabbitmqCommands(): Promise<string> {
  if (!find()) await runProcess('sh', ['scripts/apt-install.sh', 'rabbitmq-server'], { echo: true });
  const folder = find();
  if (folder) return folder;
  throw new Unavailable(
    'RabbitMQ is not installed. Install it (`sudo apt-get install rabbitmq-server`, `brew install rabbitmq`). ' +
      'Tests that need no node of their own can also use a running broker: set MAITAKE_TEST_AMQP_URI.',
  );
}
