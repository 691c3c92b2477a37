import { existsSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ConfigError } from '../index.js';

/** The path that a `file:` URL or an absolute path names. */
export function pathOf(module: URL | string): string {
  const text = String(module);
  if (text.startsWith('file:')) return fileURLToPath(text);
  if (isAbsolute(text)) return text;
  throw new ConfigError(
    `threadPool takes a file URL or an absolute path, as in new URL('./work.js', import.meta.url), not ${JSON.stringify(text)}.`,
  );
}

/** The file itself or else its twin, so that one URL serves both `work.ts` and the `work.js` built from it. */
export function findModule(path: string): string | undefined {
  const twin = path.replace(/(?<=\.[cm]?)[jt](?=s$)/, (letter) => (letter === 'j' ? 't' : 'j'));
  return [path, twin].find((candidate) => existsSync(candidate));
}
