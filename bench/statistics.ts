/** The value below which `fraction` of them lie, interpolated between its neighbours. */
export function quantile(values: readonly number[], fraction: number): number {
  if (values.length === 0) throw new RangeError('A quantile needs at least one value.');
  const sorted = values.toSorted((a, b) => a - b);
  const position = (sorted.length - 1) * fraction;
  const below = sorted[Math.floor(position)] as number;
  const above = sorted[Math.ceil(position)] as number;
  return below + (above - below) * (position % 1);
}

export function median(values: readonly number[]): number {
  return quantile(values, 0.5);
}

/** The order of one round. Over all the rounds, each item gets places that are spread evenly. */
export function rotated<T>(items: readonly T[], round: number, rounds: number): T[] {
  const first = Math.floor((round * items.length) / rounds);
  return [...items.slice(first), ...items.slice(0, first)];
}
