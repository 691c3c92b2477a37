import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../support/paths.js';
import { outputOf } from '../support/process.js';

/** A user's shell has none of the variables by which `npm test` points at this checkout. */
export const freshEnv: NodeJS.ProcessEnv = {
  ...Object.fromEntries(
    Object.keys(process.env)
      .filter((name) => /^npm_(?:package_|lifecycle_|config_local_prefix)/.test(name))
      .map((name) => [name, undefined]),
  ),
  AMQP_URI: undefined,
  NODE_ENV: undefined,
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
};

/** Makes a git repository at `path` of the checkout as it stands, with nothing installed or built. */
export async function freshClone(path: string): Promise<void> {
  const listed = await outputOf('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of listed.split('\0')) {
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(path, file));
  }
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], [...author, 'commit', '--no-verify', '-m', 'Snapshot']]) {
    await outputOf('git', args, { cwd: path });
  }
}
