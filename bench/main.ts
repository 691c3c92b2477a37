// `npm run bench [-- <flags>]`
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cacheDir, root } from '../test/support/paths.js';
import { writeDocs } from './docs.js';
import { type Options, readOptions } from './options.js';
import { report } from './report.js';
import type { Results } from './results.js';
import { runBenchmarks } from './run.js';

function load(file: string): Results {
  const results: Results = JSON.parse(readFileSync(file, 'utf8'));
  if (results?.version !== 1) throw new Error(`${file} does not hold the results of a benchmark.`);
  return results;
}

async function run(options: Options): Promise<Results> {
  const folder = join(cacheDir, 'bench', new Date().toISOString().replaceAll(':', '-'));
  const file = join(folder, 'results.json');
  const save = (results: Results): void => {
    mkdirSync(folder, { recursive: true });
    writeFileSync(file, `${JSON.stringify(results, null, 2)}\n`);
  };
  const results = await runBenchmarks(options, { save, profiles: options.profile ? folder : undefined });
  save(results);
  console.error(`The results are in ${file}${options.profile ? ', and the profiles beside it' : ''}.\n`);
  return results;
}

try {
  const options = readOptions(process.argv.slice(2));
  if (options.profile && options.writeDocs) throw new Error('Profiling slows Maitake: leave out --write-docs.');
  const results = options.from ? load(options.from) : await run(options);
  console.log(Object.values(report(results)).filter(Boolean).join('\n\n'));
  if (options.writeDocs) writeDocs(results, join(root, 'docs'));
} catch (error) {
  console.error(`The benchmark failed: ${(error as Error).message}`);
  process.exitCode = 1;
}
