import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { ParserFailed } from '../errors.js';

const COMMANDS = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'microsoft-edge'];
const MAC_APPS = ['Chromium', 'Google Chrome', 'Microsoft Edge'];
const WINDOWS_PROGRAMS = ['Google/Chrome/Application/chrome.exe', 'Microsoft/Edge/Application/msedge.exe'];

/** The path of the user's own Chromium, Chrome or Edge. */
export function findChromium(env: NodeJS.ProcessEnv = process.env): string {
  const chosen = env.WEATHERTERM_CHROMIUM;
  if (chosen && existsSync(chosen)) return chosen;
  if (chosen) throw new ParserFailed(`WEATHERTERM_CHROMIUM is ${chosen}, but there is no Chromium there.`);

  const within = (folders: (string | undefined)[], files: string[]): string[] =>
    files.flatMap((file) => folders.flatMap((folder) => (folder ? [join(folder, file)] : [])));
  const found = [
    ...within(env.PATH?.split(delimiter) ?? [], COMMANDS),
    ...MAC_APPS.map((app) => `/Applications/${app}.app/Contents/MacOS/${app}`),
    ...within([env.PROGRAMFILES, env['PROGRAMFILES(X86)'], env.LOCALAPPDATA], WINDOWS_PROGRAMS),
  ].find((path) => existsSync(path));
  if (found) return found;
  throw new ParserFailed(
    'This source needs a browser, and none was found. Install Chromium or Chrome, or set WEATHERTERM_CHROMIUM to its path.',
  );
}
