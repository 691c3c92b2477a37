import type { Screen } from '../output/terminal.js';
import { oneLine } from '../text.js';

/** Writes a line for the user on stderr, where it never mixes with the data. */
export function say(message: string): void {
  process.stderr.write(`${oneLine(message)}\n`);
}

/** The terminal that a stream leads to, or null for a pipe, a file or a terminal that can only print. */
export function screenOf(stream: NodeJS.WriteStream): Screen | null {
  if (!stream.isTTY || process.env.TERM === 'dumb') return null;
  return { columns: stream.columns || 80, coloured: !process.env.NO_COLOR };
}

/** Shows a spinner while the work runs. */
export async function withSpinner<T>(text: string, work: () => Promise<T>): Promise<T> {
  if (!screenOf(process.stderr)) return work();
  const { default: createSpinner } = await import('yocto-spinner');
  const spinner = createSpinner({ text: oneLine(text) });
  // An answer from the cache comes too soon to be worth a flicker.
  const delay = setTimeout(() => spinner.start(), 120);
  try {
    return await work();
  } finally {
    clearTimeout(delay);
    spinner.stop();
  }
}
