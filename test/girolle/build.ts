import { join } from 'node:path';
import { cacheDir } from '../support/paths.js';
import { outputOf, runProcess } from '../support/process.js';
import { Unavailable } from '../support/unavailable.js';

/** Makes a release build of the programs in peer/Cargo.toml, and gives the folder that holds them. */
export async function buildGirolle(): Promise<string> {
  if ((await runProcess('cargo', ['--version'])).code !== 0) {
    throw new Unavailable('Girolle needs Rust, and cargo is not on the PATH. Install it from https://rustup.rs.');
  }
  const target = join(cacheDir, 'girolle');
  const cwd = join(import.meta.dirname, 'peer');
  await outputOf('cargo', ['build', '--release', '--locked', '--target-dir', target], { cwd });
  return join(target, 'release');
}
