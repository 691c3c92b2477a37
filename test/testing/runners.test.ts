import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { brokerUri } from '../support/broker.js';
import { uniqueName } from '../support/names.js';
import { root } from '../support/paths.js';
import { runProcess } from '../support/process.js';
import { scratchFolder } from '../support/scratch.js';

const folder = scratchFolder();
const project = join(folder.path, 'project');
const vitest = join(root, 'node_modules/vitest/vitest.mjs');
const jest = [join(root, 'node_modules/jest/bin/jest.js'), '--runInBand', `--cacheDirectory=${folder.path}/cache`];

// A user's project, with the built package in its node_modules and every other package one folder up.
beforeAll(() => {
  cpSync(join(import.meta.dirname, 'fixtures'), project, { recursive: true });
  for (const part of ['dist', 'package.json']) {
    cpSync(join(root, part), join(project, 'node_modules/maitake', part), { recursive: true });
  }
  symlinkSync(join(root, 'node_modules'), join(folder.path, 'node_modules'));
  const manual = readFileSync(join(root, 'docs/testing.md'), 'utf8');
  writeFileSync(join(project, 'jest.config.cjs'), manual.match(/```js\n(\/\/ jest\.config\.cjs\n.*?)```/s)[1]);
  writeFileSync(join(project, 'vitest.config.mjs'), "export default { test: { include: ['under-vitest.mjs'] } };");
  writeFileSync(join(project, 'package.json'), '{}');
});
afterAll(() => folder.remove());

test.each([
  ['node:test', ['--test-reporter=tap', 'under-node.mjs'], /# pass 3\n/],
  ['Vitest', [vitest, 'run'], /Tests +3 passed/],
  [
    'Jest with ES modules',
    ['--experimental-vm-modules', ...jest, '--config={"transform":{}}', '--testRegex=under-jest.mjs'],
    /Tests: +3 passed/,
  ],
  ['Jest with CommonJS, set up as the manual says', [...jest, '--testRegex=under-jest.cjs'], /Tests: +3 passed/],
])('works under %s, which then exits', async (_name, args, passed) => {
  const env = { SERVICE_NAME: uniqueName('kit'), BROKER_URI: brokerUri(), NO_COLOR: '1', FORCE_COLOR: undefined };
  const { code, stdout, stderr } = await runProcess(process.execPath, args, { cwd: project, env });
  expect(stdout + stderr).toMatch(passed);
  expect(stderr).not.toContain('did not exit');
  expect(code).toBe(0);
});
