import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { cacheDir } from './paths.js';
import { outputOf, runProcess } from './process.js';
import { Unavailable } from './unavailable.js';

// The eventlet that Nameko 2.14 runs on stops at Python 3.11, and the newest kombu starts at 3.10.
const PROBE = `import ensurepip, sys
assert (3, 10) <= sys.version_info[:2] <= (3, 11)
print(sys.executable)`;

async function findInterpreter(): Promise<string> {
  for (const command of ['python3.11', 'python3', 'python3.10']) {
    const { code, stdout } = await runProcess(command, ['-c', PROBE]);
    if (code === 0) return stdout.trim();
  }
  throw new Unavailable(
    'Python 3.11 with its venv module is not on the PATH. Install it ' +
      '(`sudo apt-get install python3.11-venv`, `brew install python@3.11`, `uv python install 3.11`).',
  );
}

async function install(interpreter: string, folder: string, requirements: string[]): Promise<void> {
  await outputOf(interpreter, ['-m', 'venv', folder]);
  const pip = ['-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', ...requirements];
  const { code, stderr } = await runProcess(join(folder, 'bin', 'python'), pip);
  if (code === 0) return;
  const reason = stderr.trim().split('\n').at(-1);
  throw new Unavailable(`pip could not install the Python packages; check that it can reach PyPI. ${reason}`);
}

/**
 * The `python` of a cached virtualenv that holds these pinned requirements, such as `['mypy==1.11.2']`.
 * Other pins make another one.
 */
export async function venv(name: string, requirements: string[]): Promise<string> {
  const digest = createHash('sha256').update(requirements.join('\n')).digest('hex').slice(0, 12);
  const link = join(cacheDir, 'venvs', `${name}-${digest}`);
  const python = join(link, 'bin', 'python');
  if (existsSync(python)) return python;

  const interpreter = await findInterpreter();
  console.error(`Making the Python environment ${name}.`);
  mkdirSync(join(cacheDir, 'venvs'), { recursive: true });
  // It is built aside and published by a link, so that no other process sees half of one, and none needs a lock.
  const folder = mkdtempSync(`${link}.`);
  try {
    await install(interpreter, folder, requirements);
    // A link that is there without a working python belongs to an interpreter that has gone.
    if (!existsSync(python)) rmSync(link, { force: true });
    symlinkSync(basename(folder), link);
  } catch (error) {
    rmSync(folder, { recursive: true, force: true });
    if (!existsSync(python)) throw error;
  }
  return python;
}
