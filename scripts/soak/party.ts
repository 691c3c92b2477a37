import { join } from 'node:path';
import { eventually } from '../../test/support/eventually.js';
import { root } from '../../test/support/paths.js';
import { startProcess, type TestProcess } from '../../test/support/process.js';
import { startProxy, type TcpProxy } from '../../test/support/proxy.js';
import type { Orders } from './commands.js';

/** One of the soak's processes, which reaches each node through a proxy of its own. */
export class Party {
  readonly proxies: TcpProxy[];
  readonly #args: string[];
  #process: TestProcess;
  #asked = 0;

  static async start(script: string, uris: string[], { config, ledger }: Orders): Promise<Party> {
    const proxies = await Promise.all(uris.map(startProxy));
    const orders: Orders = { config: { ...config, amqpUri: proxies.map((proxy) => proxy.uri) }, ledger };
    const party = new Party(proxies, [join(root, 'scripts', 'soak', script), JSON.stringify(orders)]);
    await party.untilReady();
    return party;
  }

  private constructor(proxies: TcpProxy[], args: string[]) {
    this.proxies = proxies;
    this.#args = ['--expose-gc', join(root, 'scripts', 'launch.mjs'), ...args];
    this.#process = startProcess(process.execPath, this.#args);
  }

  get log(): string {
    return this.#process.stderr;
  }

  async ask<T>(command: string): Promise<T> {
    const line = this.#asked++;
    this.#process.stdin.write(`${command}\n`);
    const answer = await eventually(
      () => {
        const found = this.#process.stdout.split('\n').slice(0, -1)[line];
        if (found === undefined && this.#process.running) throw new Error(`A process did not answer "${command}".`);
        return found;
      },
      { timeoutMs: 90_000 },
    );
    if (answer === undefined) throw new Error(`A process ended by itself:\n${this.log.slice(-4000)}`);
    return JSON.parse(answer);
  }

  untilReady(): Promise<void> {
    return eventually(async () => {
      if (!(await this.ask('ready'))) throw new Error('A service did not become ready.');
    });
  }

  async killAndRestart(): Promise<void> {
    await this.#process.kill();
    this.#process = startProcess(process.execPath, this.#args);
    this.#asked = 0;
    await this.untilReady();
  }
}
