import { run } from './program.js';
import type { Settings } from './protocol.js';
import { thirdParty } from './third-party.js';
import * as work from './work.js';

interface Broker {
  createService(schema: object): void;
  start(): Promise<void>;
  waitForServices(name: string, timeoutMs: number, intervalMs: number): Promise<void>;
  call<Result>(action: string, params?: object): Promise<Result>;
  emit(event: string, params: object): Promise<void>;
}

function createBroker({ uri, name, role, mode, workers }: Settings): Broker {
  const { ServiceBroker } = thirdParty<{ ServiceBroker: new (options: object) => Broker }>('moleculer');
  return new ServiceBroker({
    namespace: name,
    nodeID: `${role}-${process.pid}`,
    // At its next level it warns of every fresh client that has gone.
    logLevel: 'error',
    transporter: {
      type: 'AMQP',
      options: {
        url: uri,
        prefetch: workers,
        socketOptions: { noDelay: true },
        messageOptions: { persistent: mode === 'persistent' },
      },
    },
  });
}

await run({
  async service(settings) {
    const broker = createBroker(settings);
    const action = <T>(type: string, method: (value: T) => unknown): object => ({
      params: { value: type },
      handler: (ctx: { params: { value: T } }) => method(ctx.params.value),
    });
    broker.createService({
      name: 'bench',
      actions: {
        echo: action('string', (value) => value),
        hello: action('string', work.hello),
        tally: () => work.tally,
      },
      events: {
        ticked: { params: { id: 'number' }, handler: (ctx: { params: { id: number } }) => work.count(ctx.params.id) },
      },
    });
    await broker.start();
  },

  async client(settings) {
    const broker = createBroker(settings);
    await broker.start();
    await broker.waitForServices('bench', 60_000, 5);
    return {
      call: (method, value) => broker.call(`bench.${method}`, { value }),
      dispatch: (id) => broker.emit('ticked', { id }),
      tally: () => broker.call('bench.tally'),
    };
  },
});
