import { join } from 'node:path';
import envPaths from 'env-paths';

/** Where this user's files are kept. */
export interface Folders {
  settingsFile: string;
  plugins: string;
  cache: string;
}

/** The platform's usual places, unless `WEATHERTERM_CONFIG_DIR` or `WEATHERTERM_CACHE_DIR` names another. */
export function userFolders(): Folders {
  const usual = envPaths('weatherterm', { suffix: '' });
  const config = process.env.WEATHERTERM_CONFIG_DIR || usual.config;
  return {
    settingsFile: join(config, 'settings.json'),
    plugins: join(config, 'parsers'),
    cache: process.env.WEATHERTERM_CACHE_DIR || usual.cache,
  };
}
