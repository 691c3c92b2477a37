import { expect, test } from 'vitest';
import { compareLedgers, missedTargets, UNNAMED } from '../../scripts/soak/report.js';

const attempts = { made: 3, succeeded: 2, failed: { RpcTimeout: 1 }, hung: 0 };
const heap = { whose: 'the client', start: 10e6, end: 10.5e6 };
const sound = { calls: attempts, events: attempts, wrongAnswers: 0, handled: 2, duplicated: 1, lost: 0, heaps: [heap] };

test('the soak counts an event as lost only when it was confirmed and never handled', () => {
  expect(compareLedgers([1, 2, 3], [1, 1, 1, 3, 4])).toEqual({ handled: 3, duplicated: 2, lost: 1 });
});

test('the soak allows duplicates and named errors', () => {
  expect(missedTargets(sound)).toEqual([]);
});

test.each([
  [/hung/, { calls: { ...attempts, hung: 1 } }],
  [/hung/, { events: { ...attempts, hung: 1 } }],
  [/no name/, { calls: { ...attempts, failed: { [UNNAMED]: 1 } } }],
  [/wrong/, { wrongAnswers: 1 }],
  [/lost/, { lost: 1 }],
  [/heap/, { heaps: [{ ...heap, end: 13e6 }] }],
])('the soak misses a target: %s', (problem, change) => {
  expect(missedTargets({ ...sound, ...change })).toEqual([expect.stringMatching(problem)]);
});
