import { type Command, Option } from 'commander';
import { BadInput } from '../errors.js';
import type { Folders } from '../folders.js';
import { RANGES, type Range } from '../forecast/range.js';
import type { Parser } from '../parser.js';
import { oneLine } from '../text.js';
import { VERSION } from '../version.js';
import { type SourceOptions, singleDashOption, sourceCommand } from './options.js';

/** What `weatherterm [place]` was asked for. */
export interface ShowOptions extends SourceOptions {
  place?: string | undefined;
  range: Range;
  json?: boolean;
  plain?: boolean;
  file?: string;
  save?: boolean;
}

/** Reads the arguments of `weatherterm [place]`. */
export function readShowOptions(args: string[], parsers: readonly Parser[], folders: Folders): ShowOptions {
  // A position south of the equator starts with a dash, but is no flag.
  const command = showCommand(parsers, folders).parse(
    args.map((arg) => arg.replace(/^-[\d.]+\s*,/, ' $&')),
    { from: 'user' },
  );
  const options = command.opts<ShowOptions & Partial<Record<Range, true>> & { areacode?: string }>();
  const words = command.args.length > 0 ? command.args.join(' ') : undefined;
  if (words !== undefined && options.areacode !== undefined)
    throw new BadInput('Give a place or --areacode, not both.');
  return {
    ...options,
    place: (words ?? options.areacode)?.trim(),
    range: RANGES.find((range) => options[range]) ?? 'today',
  };
}

function showCommand(parsers: readonly Parser[], folders: Folders): Command {
  const command = sourceCommand('weatherterm')
    .description('The weather in your terminal.')
    .usage('[place] [options]\n       weatherterm serve [options]')
    .argument('[place...]', 'a name, "City, Region", a postal code or lat,lon (default: the saved place)')
    .option('-a, --areacode <code>', "the place as the source's own code, such as SWXX2372:1:SW");
  const ranges = [
    singleDashOption('-td', '--today', 'now and today (the default)'),
    singleDashOption('-5d', '--fivedays', 'five days'),
    singleDashOption('-10d', '--tendays', 'ten days'),
    new Option('-w, --weekend', 'the current or next Friday to Sunday'),
  ];
  for (const option of ranges) command.addOption(option.conflicts(RANGES.filter((range) => range !== option.name())));

  const list = parsers.map(({ name, description }) => `  ${name.padEnd(18)} ${oneLine(description)}`);
  return command
    .addOption(new Option('--json', 'print JSON').conflicts('plain'))
    .option('--plain', 'print plain text, as in a pipe')
    .addOption(new Option('--file <page>', 'read a saved page or reply').conflicts(['baseUrl', 'broker']))
    .addOption(new Option('--broker <uri>', 'ask a running `weatherterm serve`').conflicts(['baseUrl', 'cache']))
    .option('--save', 'remember the place, unit and parser that are given')
    .version(`weatherterm ${VERSION}`, '-v, --version', 'show the version')
    .addHelpText(
      'after',
      `
Parsers:
${list.join('\n')}

Examples:
  weatherterm London
  weatherterm Paris, TX -5d -u f
  weatherterm Oslo --save

Settings: ${folders.settingsFile}
Plugins:  ${folders.plugins}
Cache:    ${folders.cache}`,
    );
}
