// `npm test [-- <vitest filters and flags>]`: the whole suite, with the broker and the Python peers that it needs.
import { parseCLI, startVitest } from 'vitest/node';
import provideEnvironment from '../test/support/global-setup.js';
import { tallyApp } from './test-app.js';
import { type Tally, tallyVitest } from './test-tally.js';

function reportLeftOut(leftOut: Tally['leftOut']): void {
  const rule = '!'.repeat(100);
  console.log(`\n${rule}\nNOT EVERYTHING WAS TESTED. What Vitest shows above as "Unavailable" did not run.`);
  for (const [reason, files] of leftOut) {
    console.log(`\n${reason}\nLeft out, in whole or in part:`);
    for (const file of files) console.log(`  ${file}`);
  }
  console.log(rule);
}

const args = process.argv.slice(2);
const { filter, options } = parseCLI(['vitest', 'run', ...args]);
const everything = filter.length === 0 && !options.testNamePattern && !options.project;

// Vitest would provide this itself, but the app's tests run after it has finished and share the broker.
const release = everything ? await provideEnvironment() : undefined;
const appEnv = { ...process.env };
const tally = tallyVitest(await startVitest('test', filter, { ...options, run: true }));
if (everything) await tallyApp('apps/weatherterm', appEnv, tally);
await release?.();

if (tally.leftOut.size > 0) reportLeftOut(tally.leftOut);
console.log(`\n${tally.passed} passed, ${tally.failed} failed`);
process.exitCode = tally.failed > 0 || tally.passed === 0 ? 1 : 0;
