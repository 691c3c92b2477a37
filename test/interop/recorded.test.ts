// Each exchange that was recorded between Nameko peers, made again with Maitake at one end and then at the other.
import { connect, start } from 'maitake';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { freshVhost, type Vhost } from '../support/broker.js';
import { captureLogs } from '../support/logger.js';
import { namekoEnvironments, startNameko } from '../support/python.js';
import vectors from '../vectors/nameko-messages.json' with { type: 'json' };
import { cases } from './cases.js';
import { hasTags, type PythonCaller, pythonFile, startCaller } from './python-caller.js';
import { envelope, startTap, type Tap } from './tap.js';
import { greeter, sink } from './twins.js';

type Side = Vhost & { tap: Tap };

const accept = ['json', 'msgpack'];
let pythonSide: Side;
let maitakeSide: Side;

async function openSide() {
  const vhost = await freshVhost();
  return { ...vhost, tap: await startTap(vhost.uri) };
}

beforeAll(async () => {
  [pythonSide, maitakeSide] = await Promise.all([openSide(), openSide()]);
});
afterAll(() => Promise.all([pythonSide, maitakeSide].map((side) => side?.tap.close().then(side.close))));

/** Makes an exchange, and checks that its messages look as the recorded ones do. */
async function exchange<T>({ tap }: Side, recorded: (typeof vectors)[number], act: () => Promise<T>) {
  await tap.clear();
  const outcome = await act();
  await expect.poll(() => tap.messages.length).toBe(recorded.messages.length);
  const sent = tap.messages.map(({ fields, properties }) => envelope({ ...fields, properties }));
  expect(sent).toEqual(recorded.messages.map(envelope));
  return outcome;
}

test('every recorded exchange has a case', () => {
  expect(Object.keys(cases)).toEqual(vectors.map(({ name }) => name));
});

describe.each(namekoEnvironments)('%s', (environment) => {
  const tags = hasTags(environment);
  let caller: PythonCaller;

  beforeAll(async () => {
    caller = await startCaller(environment);
    const nameko = await startNameko(
      pythonFile('svc.py'),
      { AMQP_URI: pythonSide.uri, ACCEPT: accept },
      { environment },
    );
    const jsonTypes = tags ? 'tagged' : 'plain';
    const runner = await start([greeter, sink], { amqpUri: maitakeSide.uri, accept, jsonTypes, logger: captureLogs() });
    return () => Promise.all([caller.stop(), nameko.stop(), runner.stop()]);
  });

  test.for(vectors)('Python gets from Maitake what it gets from Python: $name', async (recorded) => {
    const { python, pythonOptions, fromMaitake, heard } = cases[recorded.name];
    const ask = async (side: Side) => {
      const seen = await exchange(side, recorded, () => caller.sees(side.uri, python, pythonOptions));
      if (heard) expect(await caller.sees(side.uri, 'rpc.sink.next_heard()')).toBe(`{'name': '${heard.name}'}`);
      return seen;
    };

    const [ofPython, ofMaitake] = [await ask(pythonSide), await ask(maitakeSide)];

    // The recording was made with kombu 5.2, which has no tags for Python's own types.
    if (!(tags && recorded.name === 'Python values')) expect(ofPython).toBe(recorded.python_caller_sees);
    const expected = fromMaitake?.(tags) ?? ofPython;
    expect(ofMaitake).toEqual(expected instanceof RegExp ? expect.stringMatching(expected) : expected);
  });

  test.for(vectors.filter(({ name }) => cases[name].typescript))('Maitake calls Python: $name', async (recorded) => {
    const { typescript, serializer, result, error, heard } = cases[recorded.name];
    const client = await connect({ amqpUri: pythonSide.uri, serializer, logger: captureLogs() });
    onTestFinished(() => client.close());

    const [outcome] = await exchange(pythonSide, recorded, () => Promise.allSettled([typescript?.(client)]));

    if (error) {
      expect(outcome).toEqual({ status: 'rejected', reason: expect.any(error[0]) });
      expect(outcome).toMatchObject({ reason: error[1] });
    } else {
      expect(outcome).toStrictEqual({ status: 'fulfilled', value: result?.(tags) });
    }
    if (heard) expect(await client.call('sink', 'next_heard')).toEqual(heard);
  });
});
