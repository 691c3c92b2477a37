import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { appRoot } from './needs.js';
import { scratch } from './scratch.js';

/** Starts a program, which is killed if it outlives the test. */
export function startProgram(command: string, args: string[], options: { env?: object; cwd?: string } = {}) {
  const child = spawn(command, args, { cwd: options.cwd, env: { ...process.env, ...options.env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  onTestFinished(() => void child.kill('SIGKILL'));
  const exited = once(child, 'close').then(([code]) => ({ code, ...output }));
  return { child, output, exited };
}

/** The built tool, for a user with a home of their own that holds these files. */
export function newUser(files = {}, main = join(appRoot, 'dist/main.js')) {
  const home = scratch(files);
  const homeEnv = { WEATHERTERM_CONFIG_DIR: home, WEATHERTERM_CACHE_DIR: join(home, 'cache'), WEATHERTERM_TIMEOUT: 60 };
  const start = (args: string[], env = {}) =>
    startProgram(process.execPath, [main, ...args], { cwd: home, env: { ...homeEnv, ...env } });
  return { home, start, run: (args: string[], env = {}) => start(args, env).exited };
}

/** Variables that make the tool take its pipes for a terminal. */
export function terminalEnv(columns: number) {
  const code = `for (const stream of [process.stdout, process.stderr]) Object.assign(stream, {
    isTTY: true, columns: ${columns}, cursorTo() {}, moveCursor() {}, clearLine() {} })`;
  const NODE_OPTIONS = `--import=data:text/javascript,${encodeURIComponent(code)}`;
  return { NODE_OPTIONS, TERM: 'xterm-256color', NO_COLOR: '', CI: undefined };
}
