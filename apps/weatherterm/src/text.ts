// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the sequences to remove
const ESCAPE_SEQUENCES = /(?:\x1b\[|\x9b)[0-?]*[ -/]*[@-~]|\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)/g;
const INVISIBLE = /[\p{Cc}\p{Cs}\p{Bidi_Control}\u200b\ufeff]/gu;

/** Makes one line of text that is safe to print: no escape sequences, control characters or direction overrides. */
export function oneLine(text: string): string {
  return text.replace(ESCAPE_SEQUENCES, '').replace(/\s/g, ' ').replace(INVISIBLE, '').replace(/ +/g, ' ').trim();
}

/** Someone else's text, short enough to quote in a message. */
export function excerpt(text: string, length = 160): string {
  const line = oneLine(text);
  return line.length > length ? oneLine(`${line.slice(0, length - 1)}…`) : line;
}

/** What was thrown, in a line. */
export function messageOf(error: unknown): string {
  return excerpt(error instanceof Error ? error.message : String(error), 400);
}
