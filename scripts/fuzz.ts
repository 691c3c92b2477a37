// `npm run fuzz [-- <minutes> [file filter...]]`: the property tests, round after round, each with a fresh seed.
import { randomInt } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../test/support/paths.js';
import { startProcess } from '../test/support/process.js';

const [minutes = '5', ...filters] = process.argv.slice(2);
const runs = process.env.FUZZ_RUNS ?? '2000';

const files = ['src', 'test']
  .flatMap((top) => readdirSync(join(root, top), { recursive: true, encoding: 'utf8' }).map((file) => join(top, file)))
  .filter((file) => file.endsWith('.test.ts') && /from '[^']*fast-check/.test(readFileSync(join(root, file), 'utf8')))
  .filter((file) => filters.length === 0 || filters.some((filter) => file.includes(filter)));

if (!(Number(minutes) > 0 && Number.isFinite(Number(minutes))) || files.length === 0) {
  console.error('Usage: npm run fuzz -- [minutes] [part of the path of a property test...]');
  process.exit(2);
}

const deadline = Date.now() + Number(minutes) * 60_000;
let rounds = 0;
while (Date.now() < deadline) {
  const seed = String(randomInt(2 ** 31));
  console.log(`Round ${rounds + 1}: ${files.length} files, seed ${seed}, ${runs} runs a property`);
  const vitest = startProcess('npx', ['vitest', 'run', '--testTimeout=0', ...files], {
    env: { FUZZ_SEED: seed, FUZZ_RUNS: runs },
  });
  // The last round may finish, but a property that hangs must not outlast it for long.
  const cutOff = setTimeout(() => void vitest.kill(), deadline - Date.now() + 300_000);
  const { code } = await vitest.exited;
  clearTimeout(cutOff);
  if (code !== 0) {
    console.error(`${vitest.output}\nTo repeat it: FUZZ_SEED=${seed} FUZZ_RUNS=${runs} npx vitest run <file>`);
    process.exit(1);
  }
  rounds++;
}
console.log(`${rounds} rounds passed.`);
