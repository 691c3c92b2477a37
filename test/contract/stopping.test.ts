import { Closed, event, eventHandler, rpc, service, serviceProxy } from 'maitake';
import { expect, test } from 'vitest';
import { uniqueName } from '../support/names.js';
import { failureOf, gate, inEveryMode } from './transports.js';

inEveryMode((world) => {
  test('finishes running workers, and serves their calls to services of the same runner', async () => {
    const here = world();
    const release = gate();
    const back = service(uniqueName('back'), { answer: rpc({ handler: () => 42 }) });
    const front = service(
      { name: uniqueName('front'), dependencies: { back: serviceProxy(back.name) } },
      { ask: rpc({ handler: (_, ctx) => release.opened.then(() => ctx.deps.back.answer()) }) },
    );
    const runner = await here.start([back, front]);
    const client = await here.connect();
    const answers = Promise.all([client.call(front.name, 'ask'), client.call(front.name, 'ask')]);
    await expect.poll(() => runner.health().services[front.name].busyWorkers).toBe(2);
    const stopping = runner.stop();
    expect(runner.health()).toMatchObject({ ready: false, state: 'stopping' });
    const transport = here.transport();
    await expect.poll(async () => (await transport.inspect(`rpc-${back.name}`)).consumers).toBe(0);
    release.open();
    expect(await answers).toEqual([42, 42]);
    await Promise.all([stopping, runner.stop(), runner.stopped]);
    expect(runner.health().state).toBe('stopped');
    expect(await failureOf(runner.spawn(back, 'answer'))).toBeInstanceOf(Closed);
    expect(await transport.inspect(`rpc-${front.name}`)).toEqual({ messages: 0, consumers: 0 });
  });

  test('serves a call to a sibling that was still queued when the stop began', async () => {
    const here = world();
    const release = gate();
    const back = service(
      { name: uniqueName('back'), maxWorkers: 1 },
      { answer: rpc({ handler: () => release.opened }) },
    );
    const runner = await here.start([
      back,
      service('front', {
        ask: eventHandler(event(uniqueName('none'), 'never'), {
          handler: (_, ctx) => Promise.all([1, 2, 3].map(() => ctx.rpc.call(back.name, 'answer'))),
        }),
      }),
    ]);
    const outcome = runner.spawn('front', 'ask');
    await expect.poll(() => runner.health().services[back.name].busyWorkers).toBe(1);
    const stopping = runner.stop();
    release.open(7);
    expect(await outcome).toEqual({ ok: true, result: [7, 7, 7] });
    await stopping;
  });

  test('aborts and names a stuck worker at the deadline, and leaves its request to the next instance', async () => {
    const here = world();
    const name = uniqueName('stuck');
    const hang = (_, { signal }) =>
      new Promise((_resolve, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
    const runner = await here.start([service(name, { work: rpc({ handler: hang }) })]);
    const answer = (await here.connect()).call(name, 'work');
    await expect.poll(() => runner.health().services[name].busyWorkers).toBe(1);
    await runner.stop({ timeoutMs: 20 });
    expect(here.logs.messages('warn').join()).toContain(`gave up after 20 ms on ${name}.work.`);
    await here.start([service(name, { work: rpc({ handler: (_, ctx) => ctx.redelivered }) })]);
    expect(await answer).toBe(true);
  });
});
