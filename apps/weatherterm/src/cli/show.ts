import { DEFAULT_PARSER, findParser } from '../discover.js';
import { BadInput } from '../errors.js';
import type { Folders } from '../folders.js';
import type { Report } from '../forecast/report.js';
import { lookUp, readSaved } from '../lookup.js';
import { WebClient } from '../net/client.js';
import { jsonText } from '../output/json.js';
import { plainText } from '../output/plain.js';
import type { Parser } from '../parser.js';
import { loadSettings, saveSettings } from '../settings.js';
import { say, screenOf, withSpinner } from './console.js';
import { clientOptions } from './options.js';
import { readShowOptions, type ShowOptions } from './show-options.js';

/** `weatherterm [place]`: prints a forecast. */
export async function show(args: string[], parsers: readonly Parser[], folders: Folders): Promise<void> {
  const options = readShowOptions(args, parsers, folders);
  const saved = await loadSettings(folders.settingsFile);
  const { range, file, broker } = options;
  // `--save` with no place changes the settings and looks nothing up.
  const place = options.place ?? (options.save ? undefined : saved.place);
  const unit = options.unit ?? saved.unit;
  const parser = options.parser ?? saved.parser;

  let report: Report | undefined;
  if (file !== undefined) {
    // A file shows where it is from, so the saved parser has no say.
    report = await readSaved(options.parser ? [findParser(parsers, options.parser)] : parsers, file, { range, unit });
    report.place ??= options.place ?? null;
  } else if (place !== undefined) {
    const query = { place, range, unit };
    const ask = async (): Promise<Report> => {
      if (broker !== undefined) return (await import('./remote.js')).askService(broker, { ...query, parser });
      const client = new WebClient(clientOptions(options, folders.cache));
      return lookUp(findParser(parsers, parser ?? DEFAULT_PARSER), query, client);
    };
    report = await (options.json || options.plain ? ask() : withSpinner(`Looking up ${place}`, ask));
  } else if (!options.save || !(options.unit || options.parser)) {
    throw new BadInput('Name a place, as in "weatherterm London". Add --save to remember it, or see --help.');
  }
  if (report) await print(report, options);

  // Saving comes last, so that a place that was not found is not remembered.
  if (options.save) {
    const name = options.parser && (report?.parser ?? findParser(parsers, options.parser).name);
    await saveSettings(folders.settingsFile, { place: options.place, unit: options.unit, parser: name });
    say(`Saved in ${folders.settingsFile}`);
  }
}

async function print(report: Report, { json, plain, range }: ShowOptions): Promise<void> {
  const screen = json || plain ? null : screenOf(process.stdout);
  if (screen) {
    const { terminalText } = await import('../output/terminal.js');
    process.stdout.write(terminalText(report, range, screen));
    return;
  }
  process.stdout.write(json ? jsonText(report) : plainText(report, range));
  for (const note of json ? [...report.notes, report.credit] : report.notes) say(note);
}
