/** Three significant digits, which is more than a repeat can tell apart. */
export function figure(value: number): string {
  return value.toLocaleString('en-US', { minimumSignificantDigits: 3, maximumSignificantDigits: 3 });
}

/** A Markdown table, padded so that it reads in a terminal too. Columns that start with a digit go to the right. */
export function table(head: string[], rows: string[][]): string {
  const columns = head
    .map((title, index) => {
      const cells = rows.map((row) => row[index] ?? '');
      const width = Math.max(3, title.length, ...cells.map((cell) => cell.length));
      const right = cells.every((cell) => /^(-?\d|$)/.test(cell));
      const pad = (cell: string): string => (right ? cell.padStart(width) : cell.padEnd(width));
      const rule = right ? `${'-'.repeat(width - 1)}:` : '-'.repeat(width);
      return cells.some(Boolean) ? [pad(title), rule, ...cells.map(pad)] : [];
    })
    .filter((column) => column.length > 0);
  const line = (_: unknown, index: number): string => `| ${columns.map((column) => column[index]).join(' | ')} |`;
  return Array.from({ length: rows.length + 2 }, line).join('\n');
}
