import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { freshVhost } from '../support/broker.js';
import { root } from '../support/paths.js';
import { outputOf, startProcess } from '../support/process.js';
import { scratchFolder } from '../support/scratch.js';
import { freshClone, freshEnv } from './fresh-clone.js';

const GREETER = `import { rpc, service, unchecked } from 'maitake';
export const greeter = service('greeter', {
  hello: rpc({ params: { name: unchecked<string>() }, handler: ({ name }): string => \`Hello, \${name}!\` }),
});`;

const scratch = scratchFolder();
const clone = join(scratch.path, 'clone');
beforeAll(() => freshClone(clone));
afterAll(() => scratch.remove());

async function pack(): Promise<string> {
  symlinkSync(join(root, 'node_modules'), join(clone, 'node_modules'));
  const printed = await outputOf('npm', ['pack', '--silent'], { cwd: clone, env: freshEnv });
  return join(clone, printed.trim().split('\n').at(-1) ?? '');
}

test.each([
  ['git URL', async () => `git+${pathToFileURL(clone)}`],
  ['tarball', pack],
])(
  'the %s installs in an empty folder, and runs a .ts service and a call',
  { timeout: 600_000 },
  async (name, source) => {
    const options = { cwd: join(scratch.path, name), env: freshEnv };
    mkdirSync(options.cwd);
    await outputOf('npm', ['install', '--prefix', '.', await source()], options);
    writeFileSync(join(options.cwd, 'greeter.ts'), GREETER);
    const installed = readdirSync(join(options.cwd, 'node_modules', 'maitake'), { recursive: true });
    expect(installed).toContain(join('dist', 'index.d.ts'));
    expect(installed.filter((file) => /^(?:src|test)\b|\.test\./.test(String(file)))).toEqual([]);

    const call = ['call', 'greeter', 'hello', 'Ada'];
    expect(await outputOf('npx', ['--no', '--', 'maitake', ...call, '--with', 'greeter.ts'], options)).toBe(
      '"Hello, Ada!"\n',
    );

    const vhost = await freshVhost();
    onTestFinished(() => vhost.close());
    const maitake = join(options.cwd, 'node_modules', '.bin', 'maitake');
    const running = startProcess(maitake, ['run', 'greeter.ts', '--broker', vhost.uri], options);
    onTestFinished(async () => void (await running.kill()));
    await running.waitFor('ready');
    expect(await outputOf(maitake, [...call, '--broker', vhost.uri], options)).toBe('"Hello, Ada!"\n');
    expect((await running.stop()).code).toBe(0);
  },
);
