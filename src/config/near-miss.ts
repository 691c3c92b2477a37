/** The known key that `key` is most likely a slip for: another case or separator, or a letter or two off. */
export function nearMiss(key: string, known: Iterable<string>): string | undefined {
  const typed = fold(key);
  const candidates = [...known];
  return (
    candidates.find((candidate) => fold(candidate) === typed) ??
    candidates.find((candidate) => isWithin(typed, fold(candidate), candidate.length >= 14 ? 2 : 1))
  );
}

function fold(key: string): string {
  return key.toLowerCase().replace(/[\s_-]/g, '');
}

/** Whether so many added, dropped, changed or swapped letters turn one word into the other. */
function isWithin(a: string, b: string, edits: number): boolean {
  if (a === b) return true;
  if (edits === 0 || Math.abs(a.length - b.length) > edits) return false;
  if (a[0] === b[0]) return isWithin(a.slice(1), b.slice(1), edits);
  return (
    isWithin(a.slice(1), b, edits - 1) ||
    isWithin(a, b.slice(1), edits - 1) ||
    isWithin(a.slice(1), b.slice(1), edits - 1) ||
    (a[0] === b[1] && a[1] === b[0] && isWithin(a.slice(2), b.slice(2), edits - 1))
  );
}
