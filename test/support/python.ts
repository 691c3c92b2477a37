import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { outputOf, type ProcessOptions, startProcess, type TestProcess } from './process.js';
import { Unavailable } from './unavailable.js';
import { venv } from './venv.js';

const PINS = {
  // This py-amqp misreads the header integers that amqplib writes by default, which a newer one would hide.
  'nameko2-kombu5.2': ['nameko==2.14.1', 'kombu==5.2.4', 'amqp==5.3.1'],
  'nameko2-kombu5.7': ['nameko==2.14.1', 'kombu==5.7.0', 'amqp==5.4.2'],
  nameko3: ['nameko==3.0.0rc11', 'kombu==5.7.0', 'click==8.5.1', 'amqp==5.4.2'],
};

export type NamekoEnvironment = keyof typeof PINS;
export const namekoEnvironments = Object.keys(PINS) as NamekoEnvironment[];

export interface PythonOptions extends ProcessOptions {
  /** @default 'nameko2-kombu5.2' */
  environment?: NamekoEnvironment;
}

/** The `python` of an environment with Nameko, nameko-tracer, msgpack and websocket-client. */
export async function python(environment: NamekoEnvironment = 'nameko2-kombu5.2'): Promise<string> {
  if (process.env.MAITAKE_TEST_NO_PYTHON) throw new Unavailable(process.env.MAITAKE_TEST_NO_PYTHON);
  const shared = readFileSync(join(import.meta.dirname, 'requirements.txt'), 'utf8').match(/^\w\S+/gm) ?? [];
  return venv(environment, [...PINS[environment], ...shared]);
}

function unbuffered(options: PythonOptions): ProcessOptions {
  return { ...options, env: { PYTHONUNBUFFERED: '1', PYTHONDONTWRITEBYTECODE: '1', ...options.env } };
}

/** Starts `python` with these arguments. */
export async function startPython(args: string[], options: PythonOptions = {}): Promise<TestProcess> {
  return startProcess(await python(options.environment), args, unbuffered(options));
}

/** Runs `python` with these arguments, such as `['-c', source]`. It must succeed; gives its standard output. */
export async function runPython(args: string[], options: PythonOptions = {}): Promise<string> {
  return outputOf(await python(options.environment), args, unbuffered(options));
}

/**
 * Runs the services of a Python file as `nameko run` does, and resolves once they consume.
 * `config` is Nameko's, such as `{ AMQP_URI: uri }`. `services` names classes; the default is all of them.
 */
export async function startNameko(
  file: string,
  config: Record<string, unknown>,
  options: PythonOptions & { services?: string[] } = {},
): Promise<TestProcess> {
  const args = [join(import.meta.dirname, 'run_nameko.py'), file, JSON.stringify(config), ...(options.services ?? [])];
  const nameko = await startPython(args, options);
  await nameko.waitFor('nameko is ready', { timeoutMs: 120_000 }).catch(async (error: unknown) => {
    await nameko.kill();
    throw error;
  });
  return nameko;
}
