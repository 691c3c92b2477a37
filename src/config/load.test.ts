import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ConfigError } from '../wire/errors.js';
import { loadConfig, readConfig } from './load.js';
import { resolveConfig } from './resolve.js';
import { YAML_KEYS } from './yaml-keys.js';

const fromRoot = (name) => readFileSync(new URL(`../../${name}`, import.meta.url), 'utf8');
const folder = mkdtempSync(join(tmpdir(), 'maitake-config-'));
const path = join(folder, 'config.yaml');
const [ca, key] = [join(folder, 'ca.pem'), join(folder, 'key.pem')];

beforeAll(() => {
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test'.split(' ');
  execFileSync('openssl', [...request, '-out', ca, '-keyout', key], { stdio: 'pipe' });
}, 60_000);
afterAll(() => rmSync(folder, { recursive: true }));

async function load(yaml, options = {}) {
  writeFileSync(path, yaml);
  const warnings = [];
  const config = await readConfig({
    path,
    env: {},
    warn: (text) => warnings.push(text.replace(path, 'f')),
    ...options,
  });
  return { config, warnings };
}

describe("Nameko's recorded config files", () => {
  it.each(JSON.parse(fromRoot('test/vectors/nameko-config.json')))('$name', async ({ name, yaml, env, nameko }) => {
    // Nameko leaves quoted values alone. Girolle's files need them filled.
    const expected = name === 'quoted value without tag' ? { AMQP_URI: 'amqp://app@host/' } : nameko;
    expect((await load(yaml, { env })).config.settings).toEqual(expected);
  });
});

describe('a config file', () => {
  it.each([
    ['AMQP_URI: [amqp://a, amqp://b]', { amqpUri: ['amqp://a', 'amqp://b'] }],
    [
      'rpc_exchange: x\nmax_workers: 5\nparent_calls_tracked: 0',
      { rpcExchange: 'x', maxWorkers: 5, parentCallsTracked: 0 },
    ],
    ['PREFETCH_COUNT: 2\nHEARTBEAT: 0', { prefetchCount: 2, heartbeatMs: 0 }],
    ['prefetch_count: 2\nheartbeat: 30', { prefetchCount: 2, heartbeatMs: 30_000 }],
    [
      'RPC_TIMEOUT: .inf\nCONNECT_TIMEOUT: 1.1\nSTOP_TIMEOUT: "5"',
      { timeoutMs: Infinity, connectTimeoutMs: 1100, stopTimeoutMs: 5000 },
    ],
    ['AMQP_SSL: true\nLOGIN_METHOD: external', { tls: true, loginMethod: 'EXTERNAL' }],
    ['serializer: yaml\nACCEPT: json\nJSON_TYPES: plain', { serializer: 'yaml', accept: ['json'], jsonTypes: 'plain' }],
    [
      'AUTO_DELETE_EVENT_EXCHANGES: yes\nDECLARE_EVENT_EXCHANGES: no',
      { autoDeleteEventExchanges: true, declareEventExchanges: false },
    ],
    ['WEB_SERVER_ADDRESS: 8080\nMAX_MESSAGE_BYTES: 1_000', { webServerAddress: '8080', maxMessageBytes: 1000 }],
    ['DELIVERY: fast\nBATCH_CALLS: "true"', { delivery: 'fast', batchCalls: true }],
    ['LOGGING: {version: 1, root: {level: WARNING}}', { logLevel: 'warn' }],
    ['LOGGING: {loggers: {"": {level: 10}}}', { logLevel: 'debug' }],
    ['LOGGING: {version: 1}\nSERIALIZERS: {cbor: {encoder: cbor2.dumps}}\nmax_workers:\nDATABASE: x', {}],
    ['# nothing yet', {}],
  ])('maps %j', async (yaml, expected) => {
    const { config, warnings } = await load(yaml);
    expect(config).toStrictEqual({ ...expected, settings: config.settings });
    expect(resolveConfig(config)).toMatchObject(expected);
    expect(warnings).toEqual([]);
  });

  it.each([
    ['a: 1\n\nmax_workers: ten', ':3: max_workers must be a whole number above 0, but is "ten".'],
    ['RPC_TIMEOUT: 30s', ':1: RPC_TIMEOUT must be a number of seconds above 0 up to 2147483, or .inf, but is "30s".'],
    ['LOGGING:\n  root:\n    level: LOUD', ':3: LOGGING.root.level must be DEBUG'],
    ['b: &b\n  max_workers: 0\n<<: *b', ':2: max_workers must be'],
    ['serializer: pickle', ':1: serializer must be a format that runs no code'],
    ['a:\u00A01\nb: 2', ':1: this is not valid YAML: this line holds a no-break space'],
    ['- a', ':1: a config file must hold keys and values'],
    ['a: 1\n---\nb: 2', ':2: a second YAML document'],
    ['a:\n\tb: 1', ':2: this is not valid YAML: a tab'],
    ['a: 1\nAMQP_URI: amqp://u:hun/ter2@h', ':2: AMQP_URI is wrong'],
    ['AMQP_URI: "amqp://u:hunter2@h', ':1: this is not valid YAML'],
    ['AMQP_URI:amqp://u:hunter2@h', ':1: a config file must hold keys and values'],
    ['PASSWORD: *hunter2', ':1: PASSWORD names no earlier anchor'],
    ['PASSWORD: !hunter2', ':1: PASSWORD has an unknown tag'],
    ['AMQP_SSL:\n  ca_cert: x', ':2: AMQP_SSL.ca_cert is not a TLS option. Did you mean ca_certs?'],
    ['AMQP_SSL:\n  ca_certs: gone.pem', ':2: AMQP_SSL.ca_certs names gone.pem: cannot be read: there is no such file.'],
    ['AMQP_SSL: {certfile: "-----BEGIN hunter2"}', ":1: AMQP_SSL.certfile must be a file's path"],
    ['AMQP_SSL: {cert_reqs: maybe}', ':1: AMQP_SSL.cert_reqs must be'],
  ])('refuses %j', async (yaml, message) => {
    const error = await load(yaml).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ConfigError);
    expect(error.message).toContain(path + message);
    expect(inspect(error)).not.toContain('ter2');
  });

  it.each([
    ['a: 1\nmax_worker: 5', 'f:2: max_worker is not a key that Maitake reads. Did you mean max_workers?'],
    ['timeoutMs: 5', 'f:1: timeoutMs is not a key that Maitake reads. Did you mean RPC_TIMEOUT?'],
    ['DB:\n  user: ${NOPE}', 'f:2: DB.user uses the variable NOPE, which is not set.'],
    ['a: 1\na: 2', 'f:2: a is given twice. The last one counts.'],
    ['HEARTBEAT: 1\nheartbeat: 2', 'f:2: heartbeat is ignored, since the same key is given in capitals.'],
    ['ACCEPT: [json, pickle]', 'f:1: ACCEPT lists pickle, which can run code. Such messages are refused.'],
    ['AMQP_SSL: {cert_reqs: 0}', "f:1: AMQP_SSL.cert_reqs turns off the check of the broker's certificate."],
  ])('warns of %j', async (yaml, warning) => {
    expect((await load(yaml)).warnings).toEqual([warning]);
  });

  it('may be UTF-16 with CRLF, and be named by a URL', async () => {
    writeFileSync(path, '\uFEFFmax_workers: ${N}\r\nNAME: é\r\n', 'utf16le');
    const config = await loadConfig(pathToFileURL(path), { env: { N: '3', AMQP_URI: 'memory://' } });
    expect(config).toEqual({ amqpUri: 'memory://', maxWorkers: 3, settings: { max_workers: 3, NAME: 'é' } });
  });

  it('must be a file of at most 1 MiB', async () => {
    await expect(load('#'.repeat(2 ** 20))).resolves.toMatchObject({ config: { settings: {} } });
    await expect(load('#'.repeat(2 ** 20 + 1))).rejects.toThrow('larger than the limit of 1048576 bytes');
    await expect(loadConfig(folder)).rejects.toThrow('it is a folder');
    await expect(loadConfig(undefined)).rejects.toThrow('needs the path');
  });
});

describe('AMQP_SSL', () => {
  const [certificate, privateKey] = [ca, key].map((file) => () => readFileSync(file, 'utf8'));

  it("becomes Node's options", async () => {
    const ssl = { ca_certs: ca, certfile: ca, keyfile: key, cert_reqs: 2, server_hostname: 'mq', ssl_version: 2 };
    const { config } = await load(JSON.stringify({ AMQP_SSL: ssl }));
    const pems = { ca: certificate(), cert: certificate(), key: privateKey() };
    expect(config.tls).toStrictEqual({ ...pems, servername: 'mq', rejectUnauthorized: true });
  });

  it('finds the key in the certfile, or says that it is missing', async () => {
    const both = join(folder, 'both.pem');
    writeFileSync(both, certificate() + privateKey());
    expect((await load(`AMQP_SSL:\n  certfile: ${both}`)).config.tls.key).toContain(privateKey());
    await expect(load(`AMQP_SSL:\n  certfile: ${ca}`)).rejects.toThrow('holds no private key');
  });

  it('refuses a damaged key while loading', async () => {
    const damaged = join(folder, 'damaged.pem');
    writeFileSync(damaged, privateKey().replace(/\n.*\n/, '\n'));
    await expect(load(`AMQP_SSL:\n  certfile: ${ca}\n  keyfile: ${damaged}`)).rejects.toThrow(
      'AMQP_SSL cannot be used',
    );
  });
});

describe('--define', () => {
  it('replaces top-level keys with YAML values', async () => {
    const defines = ['max_workers=${N}', 'DB={b: 2}', 'DEBUG', 'QUERY=a=b', 'NONE='];
    const { config } = await load('max_workers: ten\nDB: {a: 1}\nKEPT: 1', { defines, env: { N: '4' } });
    expect(config.maxWorkers).toBe(4);
    expect(config.settings).toEqual({ max_workers: 4, DB: { b: 2 }, KEPT: 1, DEBUG: true, QUERY: 'a=b', NONE: null });
  });

  it('is named in errors', async () => {
    await expect(readConfig({ defines: ['max_workers=0'] })).rejects.toThrow(
      '--define max_workers: max_workers must be',
    );
    await expect(readConfig({ defines: ['amqp://u:secret@h'] })).rejects.toThrow(/^--define needs KEY=VALUE/);
  });
});

describe('docs/configuration.md', () => {
  const page = fromRoot('docs/configuration.md');

  it('has YAML examples that load with no warning', async () => {
    const examples = [...page.matchAll(/```yaml\n(.*?)```/gs)].map(([, yaml]) => yaml);
    expect(examples.length).toBeGreaterThan(1);
    for (const example of examples) {
      const yaml = example.replace(/certs\/(ca|client)\.pem/g, ca).replace('certs/client.key', key);
      const { config, warnings } = await load(yaml, { env: { RABBIT_PASSWORD: 'p', DB_PASSWORD: '0123' } });
      expect(warnings).toEqual([]);
      expect(resolveConfig(config).amqpUri).toContain('rabbit');
    }
  });

  it('lists every key', () => {
    expect([...YAML_KEYS].flat().filter((name) => !page.includes(`\`${name}\``))).toEqual([]);
  });
});
