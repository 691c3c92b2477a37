import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/paths.js';
import { runProcess } from '../support/process.js';
import { commandsOf, pages } from './pages.js';
import { project, save } from './project.js';

const bin = (name) => join(root, 'node_modules', '.bin', name);

const pattern = (line) =>
  new RegExp(
    line
      .trim()
      .split('…')
      .map((part) => part.replace(/[^\w\s]/g, (mark) => (mark < '\u007f' ? `\\${mark}` : mark)))
      .join('.*'),
  );

const withExamples = pages.filter(({ blocks }) =>
  blocks.some(({ language }) => language === 'ts' || language === 'console'),
);

test.each(withExamples)('the examples of $path compile, run and print what is shown', async ({ blocks }) => {
  const cwd = project();
  const options = { cwd, env: { AMQP_URI: 'memory://', NO_COLOR: '1' }, input: '' };
  for (const { language, code, file } of blocks) {
    save(cwd, { file, code });
    if (language === 'ts') expect(await runProcess(bin('jiti'), [file], options), code).toMatchObject({ code: 0 });
    if (language !== 'console') continue;
    for (const { command, shown } of commandsOf(code)) {
      const local = command.replaceAll('npx maitake', 'node_modules/.bin/maitake');
      const { code: status, stdout } = await runProcess(
        'bash',
        ['-o', 'pipefail', '-c', `{ ${local}\n} 2>&1`],
        options,
      );
      expect(status, `${command}\n${stdout}`).toBe(0);
      for (const line of shown) expect(stdout, command).toMatch(pattern(line));
    }
  }
  if (blocks.some(({ language }) => language === 'ts')) {
    expect(await runProcess(bin('tsc'), ['-p', cwd])).toMatchObject({ code: 0, stdout: '' });
  }
});
