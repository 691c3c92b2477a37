import { afterEach, describe, expect, it, vi } from 'vitest';
import { ConfigError } from '../wire/errors.js';
import { resolveConfig } from './resolve.js';

function recorder() {
  const logger = { debug() {}, info() {}, warn: vi.fn(), error() {}, child: () => logger };
  return logger;
}

afterEach(() => vi.unstubAllEnvs());

describe('resolveConfig', () => {
  it('fills in defaults, also for an explicit undefined', () => {
    vi.stubEnv('AMQP_URI', '');
    expect(resolveConfig({ maxWorkers: undefined, serializer: 'msgpack' })).toMatchObject({
      amqpUri: 'amqp://guest:guest@localhost',
      maxWorkers: 100,
      accept: ['msgpack'],
      timeoutMs: 30_000,
      delivery: 'durable',
      tls: false,
    });
  });

  it('uses the AMQP_URI variable only when no broker is given', () => {
    vi.stubEnv('AMQP_URI', 'memory://variable');
    expect(resolveConfig().amqpUri).toBe('memory://variable');
    expect(resolveConfig({ amqpUri: 'memory://given' }).amqpUri).toBe('memory://given');
  });

  it('changes nothing the second time', () => {
    const once = resolveConfig({ prefetchCount: 3, timeoutMs: Infinity, stopTimeoutMs: 0 });
    expect(resolveConfig(once)).toStrictEqual(once);
  });

  it.each([
    [{ maxWorkers: 'ten' }, 'maxWorkers must be a whole number above 0, but is "ten".'],
    [{ maxWorkers: 0 }, 'maxWorkers must be'],
    [{ maxWorkers: null }, 'maxWorkers must be'],
    [{ prefetchCount: 65_536 }, 'prefetchCount must be'],
    [{ timeoutMs: 2 ** 31 }, 'up to 2147483647, or Infinity'],
    [{ connectTimeoutMs: Number.NaN }, 'connectTimeoutMs must be'],
    [{ stopTimeoutMs: -1 }, 'stopTimeoutMs must be'],
    [{ delivery: 'quick' }, 'delivery must be durable or fast'],
    [{ webServerAddress: 'localhost' }, 'webServerAddress must be'],
    [{ logger: console }, 'logger must be'],
    [{ serializers: { cbor: {} } }, 'serializers must be'],
    [{ amqpUri: 'http://h' }, 'must start with amqp://'],
    [{ tls: '-----BEGIN PRIVATE KEY-----' }, /but is text\.$/],
    ['amqp://u:secret@h', /^The config must be an object .* but is text\.$/],
    [Promise.resolve({}), 'Await loadConfig'],
  ])('refuses %o', (config, message) => {
    expect(() => resolveConfig(config)).toThrow(ConfigError);
    expect(() => resolveConfig(config)).toThrow(message);
  });

  it.each([
    ['maxWorker', 'Did you mean maxWorkers?'],
    ['max_workers', 'Did you mean maxWorkers?'],
    ['amqpUrl', 'Did you mean amqpUri?'],
    ['timeout', 'Did you mean timeoutMs?'],
    ['RPC_TIMEOUT', 'Did you mean timeoutMs?'],
    ['database', 'Keys of your own belong in settings.'],
  ])('warns of the key %s', (key, advice) => {
    const logger = recorder();
    resolveConfig({ logger, [key]: 1, middleware: [], interceptors: [] });
    expect(logger.warn.mock.calls).toEqual([[`The config key "${key}" is ignored. ${advice}`]]);
  });

  it('adds no listener, however often it makes a logger', () => {
    const listeners = () =>
      [process, process.stderr].map((from) => from.eventNames().map((name) => from.listenerCount(name)));
    const before = listeners();
    for (let count = 0; count < 50; count++) resolveConfig();
    expect(listeners()).toEqual(before);
  });
});

describe("a format from a Nameko file's SERIALIZERS", () => {
  const settings = { SERIALIZERS: { cbor: { encoder: 'cbor2.dumps', content_type: 'application/cbor' } } };
  const cbor = { contentType: 'application/cbor', encode: String, decode: String };

  it('cannot be sent until code supplies it', () => {
    expect(() => resolveConfig({ settings, serializer: 'cbor' })).toThrow('Python functions');
    expect(resolveConfig({ settings, serializer: 'cbor', serializers: { cbor } }).accept).toEqual(['cbor']);
  });

  it('is left out of accept, with a warning', () => {
    const logger = recorder();
    expect(resolveConfig({ settings, logger, accept: ['yaml', 'application/cbor'] }).accept).toEqual(['yaml']);
    expect(logger.warn).toHaveBeenCalledOnce();
  });
});
