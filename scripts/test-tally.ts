import type { TestModule, Vitest } from 'vitest/node';
import { Unavailable } from '../test/support/unavailable.js';

export interface Tally {
  passed: number;
  failed: number;
  /** The files that could not run, by reason. */
  leftOut: Map<string, Set<string>>;
}

type Problem = { name?: string; message: string };

/** Notes that tests could not run here. In CI, where nothing may be left out, that is also a failure. */
export function leaveOut(tally: Tally, file: string, reason: string): void {
  tally.leftOut.set(reason, (tally.leftOut.get(reason) ?? new Set<string>()).add(file));
  if (process.env.CI === 'true') tally.failed++;
}

function countModule(tally: Tally, module: TestModule): void {
  const countProblem = (problem: Problem | undefined): void => {
    if (problem?.name === Unavailable.name) leaveOut(tally, module.relativeModuleId, problem.message);
    else tally.failed++;
  };
  for (const suite of [module, ...module.children.allSuites()]) {
    const [problem] = suite.errors();
    if (problem) countProblem(problem);
  }
  for (const test of module.children.allTests()) {
    const result = test.result();
    if (result.state === 'passed') tally.passed++;
    if (result.state === 'failed') countProblem(result.errors[0]);
  }
}

/** Counts a finished run. An error in a hook, in an import or outside any test counts as a failed test. */
export function tallyVitest(vitest: Vitest): Tally {
  const tally: Tally = { passed: 0, failed: vitest.state.getUnhandledErrors().length, leftOut: new Map() };
  for (const module of vitest.state.getTestModules()) countModule(tally, module);
  if (process.exitCode && tally.failed === 0 && tally.leftOut.size === 0) tally.failed++;
  return tally;
}
