import { expect, test } from 'vitest';
import { project, serviceFile } from './project.js';

const plain = serviceFile('one', "ping: rpc({ handler: () => 'ポン' })");
const typed = `enum Kind { A }\ninterface Unused { a: Kind }\nawait Promise.resolve();\n${plain}`;
const commonJs = `const { rpc, service } = require('maitake');
module.exports = { one: service('one', { ping: rpc({ handler: () => 'ポン' }) }) };`;
const PING = ['call', 'one', 'ping', '--with'];

test.each([
  ['one.ts', 'module', typed],
  ['one.ts', 'commonjs', typed],
  ['one.js', 'module', plain],
  ['one.js', undefined, plain],
  ['one.mjs', undefined, plain],
  ['one.js', undefined, commonJs],
  ['one.cjs', 'module', commonJs],
  ['a b#ナ.ts', undefined, `\uFEFF${typed.replaceAll('\n', '\r\n')}`],
  ['utf16.ts', undefined, Buffer.from(`\uFEFF${typed}`, 'utf16le')],
])('runs %s in a package of type %s (%#)', async (name, type, source) => {
  const folder = project({ [name]: source, 'package.json': JSON.stringify({ type }) });
  expect(await folder.run([...PING, name])).toMatchObject({ code: 0, stdout: '"ポン"\n', stderr: '' });
});

test.each(['module', 'commonjs'])('loads a shared module once, and one Maitake, in a %s package', async (type) => {
  const folder = project({
    'package.json': JSON.stringify({ type }),
    'tsconfig.json': '{ /* a comment */ "compilerOptions": { "paths": { "@/*": ["./*"] } } }',
    'shared.ts': "console.log('loaded'); export const count = { n: 0 };",
    'config.ts': "import { count } from './shared'; count.n++; export default {};",
    'two.ts': serviceFile('two', '', "import { count } from '@/shared'; count.n++; export { one } from './one.js';"),
    'one.ts': serviceFile(
      'one',
      "ping: rpc({ handler: (_, ctx) => ctx.rpc.call('x', 'y').catch((error) => [count.n, error instanceof UnknownService]) })",
      "import { UnknownService } from 'maitake'; import 'maitake/tracer'; import { count } from './shared.js';",
    ),
  });
  const { stdout, stderr } = await folder.run([...PING, 'one.ts', '--with', 'two.ts', '-c', 'config.ts']);
  expect({ stdout, stderr }).toEqual({ stdout: 'loaded\n[2,true]\n', stderr: '' });
});

test('takes every exported service, or the export that is named', async () => {
  const folder = project({
    'all.ts': `${plain}export const some = [service('two', {}), service('three', {})];
      export default service('four', {}); export const other = 1;`,
  });
  const names = async (target: string) =>
    JSON.parse((await folder.run(['describe', target, '--json'])).stdout).services.map(
      ({ name }: { name: string }) => name,
    );
  expect((await names('all.ts')).sort()).toEqual(['four', 'one', 'three', 'two']);
  expect(await names('all.ts:some')).toEqual(['two', 'three']);
  expect(await names('all.ts:default')).toEqual(['four']);
});

test.each([
  ['nope.ts', 'nope.ts: there is no such file.'],
  ['lib', 'lib: is not a TypeScript or JavaScript file.'],
  ['empty.ts', 'empty.ts exports no service.'],
  ['one.ts:two', 'one.ts exports no service as two. It exports one.'],
  ['syntax.ts', 'SyntaxError: Unexpected token\n  at lib/broken.ts:2\n  2 | export const b = {;\n'],
  ['throws.ts', "RangeError: no\n  at throws.ts:3\n  3 | throw new RangeError('no');\n"],
  ['throws.mjs', 'it threw null'],
  ['missing.ts', "missing.ts imports './gone.js', which is not found."],
  ['misnamed.ts', 'A service name may not hold "*", but is "a*".\n  at misnamed.ts:2\n'],
])('explains what is wrong with %s, with no stack trace', async (target, message) => {
  const folder = project({
    'one.ts': plain,
    'empty.ts': '',
    'syntax.ts': "import './lib/broken.js';",
    'lib/broken.ts': 'export const a = 1;\nexport const b = {;',
    'throws.ts': "type A = 1;\n\nthrow new RangeError('no');",
    'throws.mjs': 'throw null;',
    'missing.ts': "import './gone.js';",
    'misnamed.ts': "import { service } from 'maitake';\nservice('a*', {});",
  });
  const { code, stderr } = await folder.run(['run', target, '--broker', 'memory://']);
  expect(code).toBe(1);
  expect(stderr).toContain(message);
  expect(stderr).not.toContain('    at ');
});

test("hands over to the project's own copy of the CLI", async () => {
  const folder = project({
    'node_modules/maitake/package.json': '{ "name": "maitake" }',
    'node_modules/maitake/dist/cli/main.js': "console.log('theirs', process.argv[2]);",
  });
  expect(await folder.run(['--version'])).toMatchObject({ code: 0, stdout: 'theirs --version\n' });
});
