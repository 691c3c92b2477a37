import { connect, rpc, service, start } from 'maitake';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { freshVhost, type Vhost } from '../support/broker.js';
import { captureLogs } from '../support/logger.js';
import { uniqueName } from '../support/names.js';
import { namekoEnvironments, startNameko } from '../support/python.js';
import { pythonFile, startCaller } from './python-caller.js';

const numbers = Array.from({ length: 20 }, (_, n) => n);

function expectSharedWork(answers) {
  expect(answers.map(([, doubled]) => doubled)).toEqual(numbers.map((n) => 2 * n));
  expect(new Set(answers.map(([language]) => language))).toEqual(new Set(['Python', 'Maitake']));
}

describe.each(['classic', 'quorum'])('on %s queues', (queueType) => {
  let vhost: Vhost;

  beforeAll(async () => {
    vhost = await freshVhost(queueType === 'quorum' ? { defaultQueueType: queueType } : {});
  });
  afterAll(() => vhost?.close());

  describe.each(namekoEnvironments)('%s', (environment) => {
    test.for(['Python', 'Maitake'])('both instances of a service get work when %s starts first', async (first) => {
      const name = uniqueName('worker');
      const config = { amqpUri: vhost.uri, logger: captureLogs() };
      const double = rpc({ params: { n: z.number() }, handler: ({ n }) => ['Maitake', 2 * n] });
      const starts = [
        () => startNameko(pythonFile('worker.py'), { AMQP_URI: vhost.uri }, { environment, env: { SERVICE: name } }),
        () => start([service(name, { double })], config),
      ];
      for (const startInstance of first === 'Python' ? starts : starts.reverse()) {
        const instance = await startInstance();
        onTestFinished(async () => void (await instance.stop()));
      }
      const [client, caller] = await Promise.all([connect(config), startCaller(environment)]);
      onTestFinished(async () => void (await Promise.all([client.close(), caller.stop()])));

      expectSharedWork(await Promise.all(numbers.map((n) => client.call(name, 'double', { args: [n] }))));
      const seen = await caller.sees(vhost.uri, `[rpc.${name}.double(n) for n in range(${numbers.length})]`);
      expectSharedWork(JSON.parse(seen.replaceAll("'", '"')));
    });
  });

  test('the service queues are of that type', async () => {
    const queues = await vhost.ctl('list_queues', '-p', vhost.name, '--silent', 'name', 'type');
    expect(new Set(queues.match(/(?<=^rpc-\S+\t)\w+/gm))).toEqual(new Set([queueType]));
  });
});
