import { expect, test } from 'vitest';
import { fibonacciInputs, fibonacciOf, sampleOf, workOf } from './fibonacci.js';

test('the inputs cover 0 to 35, and never change', () => {
  const inputs = fibonacciInputs();
  expect(inputs).toHaveLength(1000);
  expect([...new Set(inputs)].sort((a, b) => a - b)).toEqual([...Array(36).keys()]);
  expect(fibonacciInputs()).toEqual(inputs);
});

test('the answers and the work are those of the naive recursion', () => {
  let calls = 0;
  const naive = (n) => {
    calls += 1;
    return n < 2 ? n : naive(n - 1) + naive(n - 2);
  };
  const inputs = [0, 1, 2, 7, 15];
  expect(inputs.map(fibonacciOf)).toEqual(inputs.map(naive));
  expect(workOf(inputs)).toBe(calls);
});

test('a sample is scaled by its share of the work, which is near its share of the calls', () => {
  const { inputs, scale } = sampleOf(fibonacciInputs(), 25);
  expect(inputs).toHaveLength(40);
  expect(workOf(inputs) * scale).toBeCloseTo(workOf(fibonacciInputs()), 0);
  expect(Math.abs(scale / 25 - 1)).toBeLessThan(0.2);
});
