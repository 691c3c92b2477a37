import { existsSync, readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { createJiti, type Jiti, type TransformOptions } from 'jiti';
import { decodeText } from '../config/text-file.js';
import { CliError } from './cli-error.js';
import { headline } from './explain.js';
import { excerpt, placeIn, shortPath } from './source-place.js';

/** The names of the files that `loadModule` takes. */
export const MODULE_FILE = /\.[cm]?[jt]sx?$/;

// One for the process, so that a module is loaded once however many files import it.
let loader: Jiti | undefined;

function createLoader(): Jiti {
  const from = resolve('index.js');
  const root = fileURLToPath(new URL('..', import.meta.url));
  const compiler = createJiti(from, { fsCache: false });
  return createJiti(from, {
    alias: { 'maitake/package.json': join(root, '..', 'package.json'), maitake: root },
    // Without node_modules the cache would lie in the temporary folder, where other users can write.
    fsCache: existsSync('node_modules'),
    tsconfigPaths: true,
    transform: (options) => ({ code: compiler.transform({ ...options, source: sourceOf(options) }) }),
  });
}

/** jiti reads every file as UTF-8, while TypeScript also takes UTF-16. */
function sourceOf({ source, filename }: TransformOptions): string {
  return filename && source.slice(0, 4).includes('\0') ? decodeText(readFileSync(filename), filename) : source;
}

/**
 * The exports of a user's TypeScript or JavaScript file, which needs no build step. Its `maitake` is this copy.
 * What goes wrong in it is a `CliError` that shows where. Load one file at a time.
 */
export async function loadModule(file: string): Promise<Record<string, unknown>> {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) throw new CliError(`${file}: there is no such file.`);
  if (!MODULE_FILE.test(file)) throw new CliError(`${file}: is not a TypeScript or JavaScript file.`);
  try {
    loader ??= createLoader();
    return await loader.import(resolve(file));
  } catch (error) {
    throw new CliError(`${file} cannot be loaded: ${problemOf(error)}`, { cause: error });
  }
}

function problemOf(error: unknown): string {
  if (!(error instanceof Error)) return `it threw ${inspect(error)}`;
  const [, syntax, file, line] = /^ParseError: (.*?)\s*\n\s*(.+):(\d+):\d+$/s.exec(error.message) ?? [];
  if (file) return `SyntaxError: ${syntax}\n${excerpt({ file, line: Number(line) })}`;
  const [, missing, importer] = /^(Cannot find module .*)\nRequire stack:\n- (.*)/.exec(error.message) ?? [];
  if (importer) return `${missing}, which ${shortPath(importer)} imports.`;
  const place = placeIn(error.stack);
  return place ? `${headline(error)}\n${excerpt(place)}` : headline(error);
}
