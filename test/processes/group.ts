import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { connect } from 'maitake';
import { onTestFinished } from 'vitest';
import { brokerUri } from '../support/broker.js';
import { cliPath, startCli } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { uniqueName } from '../support/names.js';
import { root } from '../support/paths.js';
import { freePort } from '../support/ports.js';
import { startProcess } from '../support/process.js';
import { scratchFolder } from '../support/scratch.js';

const SHOP = join(root, 'test', 'processes', 'fixtures', 'shop.mjs');

const LOGGING = `
LOGGING:
  version: 1
  formatters:
    json: { (): nameko_tracer.formatters.JSONFormatter }
  handlers:
    traces: { class: logging.FileHandler, filename: traces.jsonl, mode: w, formatter: json }
  loggers:
    nameko_tracer: { level: INFO, handlers: [traces], propagate: false }
  root: { level: INFO }
`;

/** The shell outlives the command. Else the test's own clean-up would end the children, and hide whether they end. */
function startUnderShell(args, { cwd, env }) {
  const script = '"$@"; echo "exit code $?"; read _';
  return startProcess('sh', ['-c', script, 'sh', process.execPath, cliPath, ...args], {
    cwd,
    env: { ...env, npm_lifecycle_event: undefined },
  });
}

/** Starts `maitake run --processes` on the shop, in a folder of its own that holds `files`. */
export async function launch({
  processes = '2',
  target = SHOP,
  args = [],
  files = {},
  env = {},
  port = 0,
  underShell = false,
} = {}) {
  const folder = scratchFolder();
  const name = uniqueName('shop');
  const address = `127.0.0.1:${port || (await freePort())}`;
  const write = (file, text = '') => writeFileSync(join(folder.path, file), text);
  write('config.yaml', `WEB_SERVER_ADDRESS: ${address}${LOGGING}`);
  for (const [file, text] of Object.entries(files)) write(file, text);
  const cli = (underShell ? startUnderShell : startCli)(
    ['run', target, '-c', 'config.yaml', '--processes', processes, ...args],
    {
      cwd: folder.path,
      env: { AMQP_URI: brokerUri(), NAME: name, ...env },
    },
  );
  const client = await connect({ amqpUri: brokerUri(), timeoutMs: 100_000 });
  onTestFinished(async () => {
    await Promise.all([cli.kill(), client.close()]);
    await folder.remove();
  });
  const logs = (message) =>
    cli.stderr
      .split('\n')
      .slice(0, -1)
      .filter((line) => line.startsWith('{'))
      .map((line) => JSON.parse(line))
      .filter(({ msg }) => (typeof message === 'string' ? msg === message : message.test(msg)));
  return {
    cli,
    client,
    name,
    address,
    logs,
    write,
    read: (file) => readFileSync(join(folder.path, file), 'utf8'),
    remove: (file) => rmSync(join(folder.path, file)),
    /** The indexes of the processes that have logged a message, sorted. */
    whoLogged: (message) =>
      logs(message)
        .map((line) => line.process)
        .sort(),
    pidOf: (index) => logs('started').findLast((line) => line.process === index).pid,
    /** Runs one of the shop's actions in one process, by RPC. */
    async inProcess(index, ...action) {
      for (let tries = 0; tries < 20; tries++) {
        const answer = await client.call(name, 'act', { args: [index, ...action] });
        if (answer) return answer.result;
      }
      throw new Error(`No call reached process ${index}.`);
    },
    /** With no agent, each request has a connection of its own, so that they go round the processes. */
    fetchText: (path, agent = false) =>
      new Promise((resolve, reject) => {
        get(`http://${address}${path}`, { agent }, async (response) => {
          resolve(Buffer.concat(await response.toArray()).toString());
        }).on('error', reject);
      }),
  };
}

export async function launchReady(options?) {
  const group = await launch(options);
  await group.cli.waitFor('"msg":"ready"');
  return group;
}

/** Resolves once the process is in a call that lasts until `release`. */
export async function hold(group, index) {
  const answer = group.inProcess(index, 'hold');
  answer.catch(() => {});
  await eventually(() => {
    if (!group.whoLogged('holding').includes(index)) throw new Error(`Process ${index} is not holding.`);
  });
  return { answer, release: () => group.write('release') };
}

/** A process that has ended but has not been reaped counts as gone. */
export function isRunning(pid) {
  const { stdout, error } = spawnSync('ps', ['-o', 'state=', '-p', `${pid}`], { encoding: 'utf8' });
  if (error) throw error;
  return !/^Z?$/.test(stdout.trim());
}
