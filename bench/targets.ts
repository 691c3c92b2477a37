import type { ContenderId } from './contenders.js';
import { figureOf, type Results, type Sides } from './results.js';
import type { WorkloadId } from './workloads.js';

export interface Target {
  workload: string;
  /** What the ratio compares. */
  ratio: string;
  relation: '≥' | '≤';
  bound: number;
  /** NaN when the run lacks any figure that it needs. */
  measure(results: Results): number;
}

export interface Verdict extends Omit<Target, 'measure'> {
  measured: number | undefined;
  status: 'met' | 'missed' | 'not measured';
}

const NAMEKO: ContenderId[] = ['nameko', 'nameko-10'];
const MOLECULER: ContenderId[] = ['moleculer-persistent', 'moleculer-transient'];
const NEST: ContenderId[] = ['nest-persistent', 'nest-transient'];

/** One contender's figure over the highest of the others'. */
function over(workload: WorkloadId, one: ContenderId, ...others: ContenderId[]): Target['measure'] {
  return (results) => {
    const figure = (id: ContenderId): number => figureOf(results, workload, id) ?? Number.NaN;
    return figure(one) / Math.max(...others.map(figure));
  };
}

function growth(side: keyof Sides): Target['measure'] {
  return ({ memory: { growth: [early, late] = [] } }) =>
    early && late ? late.bytes[side] / early.bytes[side] : Number.NaN;
}

function scaling(step: 1 | 2): Target['measure'] {
  return ({ memory: { held = [] } }) => {
    const totals = held.map(({ bytes }) => bytes.client + bytes.service);
    const [base = 0, scaled = 0] = [totals[0], totals[step]];
    return base > 0 && scaled > 0 ? scaled / base : Number.NaN;
  };
}

function group(workload: string, ...rows: [string, Target['relation'], number, Target['measure']][]): Target[] {
  return rows.map(([ratio, relation, bound, measure]) => ({ workload, ratio, relation, bound, measure }));
}

const targets: Target[] = [
  ...group(
    'durable, 200 in flight',
    ["rate over Nameko's best", '≥', 10, over('echo', 'maitake', ...NAMEKO)],
    ["rate over the bare loop's", '≥', 0.9, over('echo', 'maitake', 'bare')],
  ),
  ...group('durable, 1 in flight', ["median latency over Nameko's", '≤', 0.6, over('latency', 'maitake', 'nameko')]),
  ...group(
    'fast, 200 in flight',
    ["rate over Girolle's", '≥', 1, over('echo', 'maitake-fast', 'girolle')],
    ["rate over NestJS's best", '≥', 1, over('echo', 'maitake-fast', ...NEST)],
    ["rate over Moleculer's best", '≥', 0.9, over('echo', 'maitake-fast', ...MOLECULER)],
  ),
  ...group('batchCalls, 200 in flight', [
    "rate over the best peer's",
    '≥',
    2.5,
    over('echo', 'maitake-batch', 'girolle', ...NAMEKO, ...MOLECULER, ...NEST),
  ]),
  ...group(
    'fibonacci on threadPool',
    ["speed over Nameko's", '≥', 25, over('fibonacci', 'nameko', 'maitake-threads')],
    ["speed over one thread's", '≥', 1.7, over('fibonacci', 'maitake', 'maitake-threads')],
    ["time over Girolle's", '≤', 2.5, over('fibonacci', 'maitake-threads', 'girolle')],
  ),
  ...group(
    'memory',
    ["client's heap after 1,000,000 calls over 100,000", '≤', 1.1, growth('client')],
    ["service's heap after 1,000,000 calls over 100,000", '≤', 1.1, growth('service')],
    // The aim is "about ten times", which is given the same tenth of slack as the heap.
    ['cost of ten times the payload', '≤', 11, scaling(1)],
    ['cost of ten times the calls in flight', '≤', 11, scaling(2)],
  ),
  ...group('tracer, to a file', ['rate over that without it', '≥', 0.8, over('echo', 'maitake-tracer', 'maitake')]),
];

export function checkTargets(results: Results): Verdict[] {
  return targets.map(({ measure, ...target }) => {
    const measured = measure(results);
    if (!Number.isFinite(measured)) return { ...target, measured: undefined, status: 'not measured' };
    const met = target.relation === '≥' ? measured >= target.bound : measured <= target.bound;
    return { ...target, measured, status: met ? 'met' : 'missed' };
  });
}
