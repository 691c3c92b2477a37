import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { cacheDir, root } from '../support/paths.js';
import { runProcess } from '../support/process.js';
import { scratchFolder } from '../support/scratch.js';
import { venv } from '../support/venv.js';

export const here = import.meta.dirname;

export const tsc = (cwd, ...args) => runProcess(join(root, 'node_modules', '.bin', 'tsc'), args, { cwd });

export const mypyPython = () => venv('mypy', ['mypy==2.5.0']);

export async function mypy(cwd, ...files) {
  const args = ['-m', 'mypy', '--strict', '--cache-dir', join(cacheDir, 'mypy'), ...files];
  return runProcess(await mypyPython(), args, { cwd });
}

/** A folder with these files in it, for one test. */
export function folderWith(files) {
  const { path, remove } = scratchFolder();
  onTestFinished(remove);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(path, name)), { recursive: true });
    writeFileSync(join(path, name), content);
  }
  return path;
}
