import { event, eventHandler, rpc, service, serviceProxy, UnserializableValueError } from 'maitake';
import { expect, test } from 'vitest';
import { uniqueName } from '../support/names.js';
import { failureOf, gate, inEveryMode } from './transports.js';

const withoutIds = (stack) => stack.map((id) => id.replace(/\.[0-9a-f-]{36}$/, ''));

function chain() {
  const heard = gate();
  const done = event(uniqueName('source'), 'done');
  const back = service(uniqueName('back'), {
    look: rpc({ handler: (_, { data, callIdStack, routingKey }) => ({ data, callIdStack, routingKey }) }),
    hear: eventHandler(done, { handler: (_, ctx) => heard.open(ctx) }),
  });
  const front = service(
    { name: uniqueName('front'), dependencies: { back: serviceProxy(back.name) } },
    {
      relay: rpc({
        async handler(_, ctx) {
          ctx.data.via = 'front';
          await ctx.events.dispatch(done, null);
          return ctx.deps.back.look();
        },
      }),
    },
  );
  return { front, back, heard };
}

inEveryMode((world) => {
  test('hands context data and the call id stack to calls and events', async () => {
    const { front, back, heard } = chain();
    const client = await world().serve(front, back);
    const seen = await client.call(front.name, 'relay', {}, { contextData: { language: 'ja' } });
    const ancestors = ['standalone_rpc_proxy.call', `${front.name}.relay`];
    expect(seen.data).toEqual({ language: 'ja', via: 'front' });
    expect(seen.routingKey).toBe(`${back.name}.look`);
    expect(withoutIds(seen.callIdStack)).toEqual([...ancestors, `${back.name}.look`]);
    const ctx = await heard.opened;
    expect(ctx.data).toEqual({ language: 'ja', via: 'front' });
    expect(withoutIds(ctx.callIdStack)).toEqual([...ancestors, `${back.name}.hear`]);
  });

  test('keeps the data of concurrent calls apart, with every kind of value exact', async () => {
    const { front, back } = chain();
    const client = await world().serve(front, back);
    const all = Array.from({ length: 50 }, (_, n) => ({
      n,
      numbers: [200, -1, 2 ** 40, -(2 ** 40), 0.5, 1e300, 2 ** 60, { snowflake: 2n ** 60n + BigInt(n) }],
      marked: { '!': 'int', value: { '!': 'table' } },
      odd: JSON.parse('{"__proto__": {"admin": true}}'),
      at: new Date('2026-01-02T03:04:05Z'),
      bytes: Uint8Array.of(n),
    }));
    const seen = await Promise.all(all.map((contextData) => client.call(front.name, 'relay', {}, { contextData })));
    expect(seen.map(({ data }) => data)).toEqual(all.map((data) => ({ ...data, via: 'front' })));
  });

  test('leaves nulls and per-message keys behind, and refuses what a header cannot hold', async () => {
    const { back } = chain();
    const client = await world().serve(back);
    const look = (contextData) => client.call(back.name, 'look', {}, { contextData });
    const { data } = await look({ kept: 0, none: null, 'x-death': 1, compression: 'zip', AMQP_URI: 'amqp://u:p@h' });
    expect(data).toEqual({ kept: 0 });
    const error = await failureOf(look({ user: { roles: new Set() } }));
    expect(error).toBeInstanceOf(UnserializableValueError);
    expect(error.message).toContain('"user.roles"');
  });

  test('tracks only as many parents as configured', async () => {
    const here = world();
    const { front, back } = chain();
    await here.start([front, back], { parentCallsTracked: 1 });
    const { callIdStack } = await (await here.connect()).call(front.name, 'relay');
    expect(withoutIds(callIdStack)).toEqual([`${front.name}.relay`, `${back.name}.look`]);
  });

  test('lets interceptors see each call and event, and add to its data alone', async () => {
    const here = world();
    const { front, back, heard } = chain();
    const stamp = (outgoing, next) => {
      outgoing.contextData[outgoing.kind] = outgoing.method ?? outgoing.type;
      return next();
    };
    await here.start([front, back], { interceptors: [stamp] });
    const client = await here.connect({ interceptors: [async (_, next) => (await next()).data] });
    expect(await client.call(front.name, 'relay')).toEqual({ via: 'front', call: 'look' });
    expect((await heard.opened).data).toEqual({ via: 'front', event: 'done' });
  });
});
