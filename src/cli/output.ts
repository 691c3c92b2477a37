import { safeText } from './safe-text.js';

/** Writes data, and a line break, to stdout. Control characters are escaped, colours too. */
export function print(text: string): void {
  process.stdout.write(`${safeText(text)}\n`);
}

/** Writes a message for a person, and a line break, to stderr. Control characters are escaped. */
export function tell(text: string): void {
  process.stderr.write(`${safeText(text)}\n`);
}

/** Whether to write colours to a stream: in a terminal, unless `NO_COLOR` or `TERM=dumb` says no. */
export function hasColors(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY === true && stream.hasColors();
}
