import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { makeReports } from '../../scripts/api-reports.js';
import { root } from '../support/paths.js';

let reports: Record<string, string>;
beforeAll(() => {
  reports = makeReports();
});

test('the exports are those in api/; after a deliberate change, run `npm run api`', () => {
  const committed = readdirSync(join(root, 'api')).map((name) => [name, readFileSync(join(root, 'api', name), 'utf8')]);
  expect(reports).toEqual(Object.fromEntries(committed));
});

test('each export has a doc comment', () => {
  const bare = Object.values(reports).flatMap((report) => report.match(/(?<=\(undocumented\)\n)export .*/g) ?? []);
  expect(bare).toEqual([]);
});

test('each option that may be left out gives its default', () => {
  const exported = Object.values(reports).join('\n');
  const files = readdirSync(join(root, 'dist'), { recursive: true }).filter((file) => /^(?!cli).*\.d\.ts$/.test(file));
  const interfaces = files.flatMap((file) => [
    ...readFileSync(join(root, 'dist', file), 'utf8').matchAll(
      /^export interface (\w*(?:Options|Config|Policy))\b.*?^\}/gms,
    ),
  ]);
  const options = interfaces
    .filter(([, name]) => new RegExp(`export interface ${name}\\b`).test(exported))
    .flatMap(([text, name]) =>
      [...text.matchAll(/(\/\*\*(?:(?!\*\/).)*\*\/\n)? {4}(?:readonly )?(\w+)\?[:(]/gs)].map(([, comment, option]) => ({
        option: `${name}.${option}`,
        hasDefault: comment?.includes('@default'),
      })),
    );
  expect(options).toContainEqual({ option: 'Config.timeoutMs', hasDefault: true });
  expect(options.filter(({ hasDefault }) => !hasDefault)).toEqual([]);
});
