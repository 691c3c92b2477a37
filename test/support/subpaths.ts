import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './paths.js';

const manifest: { exports: Record<string, string> } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** What users can import, each with its declarations in the build. */
export const subpaths: { specifier: string; declarations: string }[] = Object.entries(manifest.exports)
  .filter(([, file]) => file.endsWith('.js'))
  .map(([key, file]) => ({ specifier: `maitake${key.slice(1)}`, declarations: file.replace(/\.js$/, '.d.ts') }));
