/** The 1,000 arguments, from 0 to 35. They are the same in every run. */
export function fibonacciInputs(): number[] {
  let state = 2024;
  return Array.from({ length: 1000 }, () => {
    state = (state * 48_271) % 2_147_483_647;
    return state % 36;
  });
}

/** The right answer, found without recursion. */
export function fibonacciOf(n: number): number {
  let [current, next] = [0, 1];
  for (let step = 0; step < n; step++) [current, next] = [next, current + next];
  return current;
}

/** How many function calls the naive recursion makes for all of these. */
export function workOf(inputs: readonly number[]): number {
  return inputs.reduce((sum, n) => sum + 2 * fibonacciOf(n + 1) - 1, 0);
}

/** One input in every `stride` by size, and the factor that scales their time to that of all the inputs. */
export function sampleOf(inputs: readonly number[], stride: number): { inputs: number[]; scale: number } {
  const sample = inputs.toSorted((a, b) => a - b).filter((_, index) => index % stride === Math.floor(stride / 2));
  return { inputs: sample, scale: workOf(inputs) / workOf(sample) };
}
