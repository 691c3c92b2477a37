import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'amqplib';
import { eventually } from '../eventually.js';
import { freePort } from '../ports.js';
import { outputOf, startProcess, type TestProcess } from '../process.js';
import { openSite, type Site } from './site.js';

export interface NodeOptions {
  /** More lines of rabbitmq.conf, such as `max_message_size = 4096` or `listeners.ssl.1 = 127.0.0.1:<free port>`. */
  config?: string[];
  /** Plugins to enable, such as `rabbitmq_auth_mechanism_ssl`. Bind any listener of theirs to loopback in `config`. */
  plugins?: string[];
}

/** A private RabbitMQ node. It listens on loopback only, and dies with the process that started it. */
export interface RabbitNode {
  /** Its Erlang node name. */
  name: string;
  port: number;
  uri: string;
  /** The running server's process id. */
  readonly pid: number | undefined;
  /** What it has logged since it last started. */
  readonly log: string;
  /** A script that runs `rabbitmqctl` against this node. */
  ctlPath: string;
  /** Runs `rabbitmqctl`, and gives its output. */
  ctl(...args: string[]): Promise<string>;
  /** Starts it, on the same ports and data each time, and resolves once it takes connections. */
  start(): Promise<void>;
  /** Shuts it down in good order, and keeps its data. */
  stop(): Promise<void>;
  /** Writes its list of queues to disk. By itself it does so only every few seconds, and `kill` loses the newest. */
  saveDeclarations(): Promise<void>;
  /** `kill -9`; keeps its data. */
  kill(): Promise<void>;
  /** `stop`, if it runs, then `start`. */
  restart(): Promise<void>;
  /** Ends it for good. */
  close(): Promise<void>;
}

const quote = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

async function writeNodeFiles(site: Site, name: string, port: number, options: NodeOptions) {
  const folder = join(site.folder, name);
  const env = {
    ...site.env,
    RABBITMQ_NODENAME: name,
    RABBITMQ_DIST_PORT: String(await freePort()),
    RABBITMQ_CONFIG_FILE: join(folder, 'rabbitmq.conf'),
    RABBITMQ_ADVANCED_CONFIG_FILE: join(folder, 'advanced.config'),
    RABBITMQ_ENABLED_PLUGINS_FILE: join(folder, 'enabled_plugins'),
    RABBITMQ_MNESIA_BASE: join(folder, 'data'),
    RABBITMQ_LOG_BASE: join(folder, 'log'),
    RABBITMQ_LOGS: '-',
    // With this the start script becomes the server, so that signals reach it.
    RABBITMQ_ALLOW_INPUT: 'true',
  };
  const config = [`listeners.tcp.1 = 127.0.0.1:${port}`, ...(options.config ?? [])];
  const variables = Object.entries(env).map(([key, value]) => `export ${key}=${quote(value)}`);
  const ctlPath = join(folder, 'rabbitmqctl');
  const ctl = ['#!/bin/sh', ...variables, `exec ${quote(join(site.commands, 'rabbitmqctl'))} "$@"`];

  mkdirSync(folder);
  writeFileSync(env.RABBITMQ_CONFIG_FILE, `${config.join('\n')}\n`);
  writeFileSync(env.RABBITMQ_ENABLED_PLUGINS_FILE, `[${(options.plugins ?? []).join(',')}].\n`);
  writeFileSync(ctlPath, `${ctl.join('\n')}\n`, { mode: 0o755 });
  return { folder, env, ctlPath };
}

async function untilAccepting(server: TestProcess, uri: string): Promise<void> {
  const problem = (cause?: unknown): Error => new Error(`RabbitMQ did not start:\n${server.output}`, { cause });
  const tryConnection = async (): Promise<void> => {
    if (server.running) await (await connect(uri, { timeout: 20_000 })).on('error', () => {}).close();
  };
  await eventually(tryConnection, { timeoutMs: 170_000 }).catch((cause: unknown) => Promise.reject(problem(cause)));
  if (!server.running) throw problem();
}

/** Lays out a node in a site, without starting it. */
export async function createNode(site: Site, name: string, options: NodeOptions): Promise<RabbitNode> {
  const port = await freePort();
  const uri = `amqp://guest:guest@127.0.0.1:${port}`;
  const { folder, env, ctlPath } = await writeNodeFiles(site, name, port, options);
  let server: TestProcess | undefined;

  const start = async (): Promise<void> => {
    if (!server?.running) {
      server = startProcess(join(site.commands, 'rabbitmq-server'), ['-noinput'], { cwd: folder, env });
    }
    await untilAccepting(server, uri);
  };
  const stop = async (): Promise<void> => void (await server?.stop());
  const kill = async (): Promise<void> => void (await server?.kill());

  return {
    name,
    port,
    uri,
    get pid() {
      return server?.running ? server.pid : undefined;
    },
    get log() {
      return server?.output ?? '';
    },
    ctlPath,
    ctl: (...args) => outputOf(ctlPath, args),
    start,
    stop,
    saveDeclarations: async () => void (await outputOf(ctlPath, ['eval', 'mnesia:sync_log().'])),
    kill,
    restart: () => stop().then(start),
    close: kill,
  };
}

/** Starts a node that stands alone. `close` also removes its data. */
export async function startNode(options: NodeOptions = {}): Promise<RabbitNode> {
  const site = await openSite();
  const node = await createNode(site, 'maitake@localhost', options);
  node.close = () => node.kill().then(site.close);
  await node.start().catch(async (error: unknown) => {
    await node.close();
    throw error;
  });
  return node;
}
