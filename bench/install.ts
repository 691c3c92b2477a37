import { createHash } from 'node:crypto';
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildGirolle } from '../test/girolle/build.js';
import { cacheDir, root } from '../test/support/paths.js';
import { outputOf } from '../test/support/process.js';
import { python } from '../test/support/python.js';
import type { ProgramName } from './contenders.js';

/** How to start a program, and the versions of what it runs. */
export interface Installed {
  command: string;
  args: string[];
  env?: NodeJS.ProcessEnv;
  versions: Record<string, string>;
}

const peers = join(import.meta.dirname, 'peers');

function versionIn(...folder: string[]): string {
  return JSON.parse(readFileSync(join(...folder, 'package.json'), 'utf8')).version;
}

function onNode(program: ProgramName, versions: Installed['versions'], env?: NodeJS.ProcessEnv): Installed {
  const args = [join(peers, 'dist', `${program}.js`)];
  return { command: process.execPath, args, env, versions: { Node: process.versions.node, ...versions } };
}

async function thirdParty(program: ProgramName, label: string, name: string): Promise<Installed> {
  const source = join(import.meta.dirname, 'third-party');
  const lock = readFileSync(join(source, 'package-lock.json'));
  const folder = join(cacheDir, 'bench', `packages-${createHash('sha256').update(lock).digest('hex').slice(0, 12)}`);
  const done = join(folder, 'installed');
  if (!existsSync(done)) {
    cpSync(source, folder, { recursive: true });
    await outputOf('npm', ['ci', '--prefix', folder, '--ignore-scripts', '--no-audit', '--no-fund'], { cwd: folder });
    writeFileSync(done, '');
  }
  return onNode(program, { [label]: versionIn(folder, 'node_modules', name) }, { BENCH_PACKAGES: folder });
}

async function nameko(): Promise<Installed> {
  const command = await python();
  const probe = `import json, platform
from importlib.metadata import version
print(json.dumps({"Nameko": version("nameko"), "kombu": version("kombu"), "Python": platform.python_version()}))`;
  const versions = JSON.parse(await outputOf(command, ['-c', probe]));
  return { command, args: [join(peers, 'nameko_peer.py')], versions };
}

async function girolle(): Promise<Installed> {
  const command = join(await buildGirolle(), 'bench');
  const lock = readFileSync(join(root, 'test/girolle/peer/Cargo.lock'), 'utf8');
  const Girolle = lock.match(/name = "girolle"\s+version = "(.+)"/)?.[1] ?? 'unknown';
  const Rust = (await outputOf('rustc', ['--version'])).split(' ')[1] ?? 'unknown';
  return { command, args: [], versions: { Girolle, Rust } };
}

const amqplib = (): string => versionIn(root, 'node_modules', 'amqplib');

/** Each throws `Unavailable` when this machine lacks the language. */
export const installers: Record<ProgramName, () => Promise<Installed>> = {
  maitake: async () => onNode('maitake', { Maitake: versionIn(root), amqplib: amqplib() }),
  bare: async () => onNode('bare', { amqplib: amqplib() }),
  moleculer: () => thirdParty('moleculer', 'Moleculer', 'moleculer'),
  nest: () => thirdParty('nest', 'NestJS', '@nestjs/microservices'),
  nameko,
  girolle,
};

/** Compiles Maitake and the Node programs, so that no loader runs inside what is measured. */
export async function compile(): Promise<void> {
  await outputOf('npm', ['run', 'build']);
  await outputOf(join(root, 'node_modules', '.bin', 'tsc'), ['-p', peers, '--noCheck']);
}
