import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { BadInput } from './errors.js';
import type { Parser } from './parser.js';
import { excerpt, messageOf } from './text.js';

/** The parser that is used when none is named. */
export const DEFAULT_PARSER = 'OpenMeteoParser';

const LOAD_TIMEOUT_MS = 5000;

/** Loads the built-in parsers, then those in the plugin folder. A file that fails is passed to `warn` and skipped. */
export async function discoverParsers(pluginFolder: string, warn: (message: string) => void): Promise<Parser[]> {
  const parsers: Parser[] = [];
  for (const folder of [fileURLToPath(new URL('./parsers', import.meta.url)), pluginFolder]) {
    for (const file of await modulesIn(folder, warn)) {
      try {
        const parser = asParser(await defaultExport(file));
        if (parsers.some(({ name }) => shortName(name) === shortName(parser.name))) {
          throw new Error(`the name ${parser.name} is taken`);
        }
        parsers.push(parser);
      } catch (error) {
        warn(`Skipped the parser in ${file}: ${messageOf(error)}`);
      }
    }
  }
  return parsers;
}

/** Finds a parser by its name, in any case, with or without the ending `Parser`. */
export function findParser(parsers: readonly Parser[], name: string): Parser {
  const found = parsers.find((parser) => shortName(parser.name) === shortName(name));
  if (found) return found;
  const names = parsers.map((parser) => parser.name).join(', ');
  throw new BadInput(`There is no parser named "${excerpt(name)}". Choose one of ${names}.`);
}

function shortName(name: string): string {
  return name.toLowerCase().replace(/parser$/, '');
}

async function modulesIn(folder: string, warn: (message: string) => void): Promise<string[]> {
  const files = await readdir(folder).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') warn(`Skipped the parsers in ${folder}: ${messageOf(error)}`);
    return [];
  });
  return files
    .filter((file) => /^[^._].*\.[cm]?[jt]s$/.test(file) && !/\.(test|d)\./.test(file))
    .sort()
    .map((file) => join(folder, file));
}

function defaultExport(file: string): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(reject, LOAD_TIMEOUT_MS, new Error(`it did not load in ${LOAD_TIMEOUT_MS / 1000} s`));
    import(pathToFileURL(file).href)
      .then((module: { default?: unknown }) => resolve(module.default), reject)
      .finally(() => clearTimeout(timer));
  });
}

function asParser(value: unknown): Parser {
  if (typeof value !== 'object' || value === null) throw new Error('its default export is not an object');
  const members = { name: 'string', description: 'string', credit: 'string', fetch: 'function' };
  for (const [member, type] of Object.entries(members)) {
    if (typeof Reflect.get(value, member) !== type) throw new Error(`its "${member}" must be a ${type}`);
  }
  const parser = value as Parser; // Checked above; what its functions return is checked at each call.
  if (!/^[\w-]+$/.test(parser.name)) throw new Error('its "name" must be one word');
  if (parser.parse && typeof parser.parse !== 'function') throw new Error('its "parse" must be a function');
  return parser;
}
