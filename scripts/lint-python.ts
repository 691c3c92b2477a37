// The second half of `npm run lint`: Ruff, on every Python file that git does not ignore.
import { spawnSync } from 'node:child_process';
import { root } from '../test/support/paths.js';
import { venv } from '../test/support/venv.js';

const python = await venv('ruff', ['ruff==0.17.8']);
// E402 is left out: eventlet must patch the standard library before anything else is imported.
const rules = [
  '--isolated',
  '--no-cache',
  '--target-version',
  'py39',
  '--output-format',
  'concise',
  '--select',
  'E4,E7,E9,F,B',
  '--ignore',
  'E402',
];
process.exitCode = spawnSync(python, ['-m', 'ruff', 'check', ...rules], { cwd: root, stdio: 'inherit' }).status ?? 1;
