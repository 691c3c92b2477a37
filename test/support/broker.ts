import { uniqueName } from './names.js';
import { outputOf } from './process.js';
import { startNode } from './rabbitmq/node.js';
import { Unavailable } from './unavailable.js';

/** The broker that all tests share. Give everything on it a `uniqueName`, and never stop or block it. */
export function brokerUri(): string {
  const uri = process.env.MAITAKE_TEST_AMQP_URI;
  if (uri) return uri;
  throw new Unavailable(process.env.MAITAKE_TEST_NO_BROKER ?? 'There is no broker. Set MAITAKE_TEST_AMQP_URI.');
}

export interface Vhost {
  name: string;
  uri: string;
  /** Runs `rabbitmqctl` on the vhost's node. Pass `-p` and `name` to the commands that take them. */
  ctl(...args: string[]): Promise<string>;
  close(): Promise<void>;
}

/**
 * An empty vhost, for tests that need fixed names. It is on the shared broker when we may administer that, which
 * `MAITAKE_TEST_RABBITMQCTL` says. A broker of the user's own is left alone: the vhost then gets a private node.
 */
export async function freshVhost({ defaultQueueType }: { defaultQueueType?: 'quorum' } = {}): Promise<Vhost> {
  const sharedCtl = process.env.MAITAKE_TEST_RABBITMQCTL;
  const node = sharedCtl ? undefined : await startNode();
  const ctl = node?.ctl ?? ((...args: string[]) => outputOf(sharedCtl as string, args));
  const name = uniqueName('vhost');
  const uri = new URL(node?.uri ?? brokerUri());
  uri.pathname = `/${name}`;

  await ctl('add_vhost', name, ...(defaultQueueType ? ['--default-queue-type', defaultQueueType] : []));
  await ctl('set_permissions', '-p', name, decodeURIComponent(uri.username) || 'guest', '.*', '.*', '.*');
  return { name, uri: uri.href, ctl, close: node?.close ?? (async () => void (await ctl('delete_vhost', name))) };
}
