// Runs a TypeScript script in a fresh clone: `node scripts/launch.mjs <script> [argument...]`.
// This file is plain JavaScript because nothing is installed yet when it starts.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

const root = join(import.meta.dirname, '..');
const { dependencies, devDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const needed = Object.keys({ ...dependencies, ...devDependencies });

if (needed.some((name) => !existsSync(join(root, 'node_modules', name)))) {
  console.error('Installing node modules.');
  const { status } = spawnSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', {
    cwd: root,
    shell: true,
    stdio: ['ignore', 2, 2],
  });
  if (status !== 0) process.exit(status ?? 1);
}

const { createJiti } = await import('jiti');
process.argv.splice(1, 2, resolve(process.argv[2]));
await createJiti(import.meta.url).import(process.argv[1]);
