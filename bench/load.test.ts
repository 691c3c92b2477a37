import { expect, test } from 'vitest';
import { runCalls, runEvents } from './peers/load.js';
import { echo } from './workloads.js';

test('keeps exactly so many calls in flight', async () => {
  let [open, most] = [0, 0];
  const call = async (_, value) => {
    most = Math.max(most, ++open);
    await new Promise(setImmediate);
    open -= 1;
    return value;
  };
  expect(await runCalls({ call }, echo({ count: 50 }, 7, 32))).toMatchObject({ count: 50 });
  expect(most).toBe(7);
});

test("another call's answer fails the run", async () => {
  const job = echo({ count: 5 }, 1, 32);
  await expect(runCalls({ call: async () => job.cases[0][1] }, job)).rejects.toThrow('wrong answer');
});

test('an event that is handled in place of another fails the run', async () => {
  const run = (arrivesAs) => {
    let tally = [0, 0];
    const dispatch = async (id) => {
      tally = [tally[0] + 1, tally[1] + arrivesAs(id)];
    };
    return runEvents({ dispatch, tally: async () => tally }, { count: 20, burst: 10, inFlight: 3 });
  };
  expect(await run((id) => id)).toMatchObject({ count: 20 });
  await expect(run((id) => (id === 4 ? 3 : id))).rejects.toThrow('add up to 54');
});
