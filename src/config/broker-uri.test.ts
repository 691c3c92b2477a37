import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ConfigError } from '../wire/errors.js';
import { maskUri, parseBrokers } from './broker-uri.js';

const parse = (amqpUri, rest = {}) => parseBrokers({ amqpUri, tls: false, heartbeatMs: 60_000, ...rest });
const first = (amqpUri, rest = {}) => parse(amqpUri, rest).addresses[0];

const noise = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 6 });
const punctuation = noise(...':/?#@;%[]=&, \n\\a1');

describe('parseBrokers', () => {
  it('fills in what a URI leaves out', () => {
    expect(first('amqp://')).toEqual({
      hostname: 'localhost',
      port: 5672,
      vhost: '/',
      username: 'guest',
      password: 'guest',
      tls: false,
      heartbeatSeconds: 60,
      label: 'amqp://localhost:5672/',
    });
  });

  it.each([
    ['pyamqp://h', { hostname: 'h', vhost: '/' }],
    ['amqp://h/', { vhost: '/' }],
    ['amqp://h//', { vhost: '/' }],
    ['amqp://h/%2F', { vhost: '/' }],
    ['amqp://h/v', { vhost: 'v' }],
    ['amqp://h//v', { vhost: '/v', label: 'amqp://h:5672/%2Fv' }],
    ['amqp://u@h', { username: 'u', password: 'guest' }],
    ['amqp://u:p@ss@h', { password: 'p@ss', hostname: 'h' }],
    ['amqp://u:a:b;c@h', { password: 'a:b;c' }],
    ['amqp://u:100%+%2F%C3%A9@h', { password: '100%+/é' }],
    ['amqp://[::1]:5673/v', { hostname: '::1', port: 5673, label: 'amqp://[::1]:5673/v' }],
    ['amqp://rabbit_1:/', { hostname: 'rabbit_1', port: 5672 }],
    ['amqp://h?heartbeat=5', { heartbeatSeconds: 5 }],
    ['amqp://h/?heartbeat=0', { heartbeatSeconds: 0 }],
    ['amqps://h', { tls: true, port: 5671 }],
    ['amqp://h?ssl=true', { tls: true, port: 5671 }],
    [' AMQP://H\n', { hostname: 'h' }],
  ])('reads %j', (uri, address) => {
    expect(first(uri)).toMatchObject(address);
  });

  it('takes TLS and the heartbeat from the config', () => {
    expect(first('amqp://h', { tls: {}, heartbeatMs: 1 })).toMatchObject({
      tls: true,
      port: 5671,
      heartbeatSeconds: 1,
    });
    expect(first('amqp://h:5672', { tls: true }).port).toBe(5672);
  });

  it('reads failover lists in order', () => {
    const { addresses } = parse(['amqp://a; amqp://b;', 'amqps://c']);
    expect(addresses.map((address) => address.hostname)).toEqual(['a', 'b', 'c']);
  });

  it('names in-process brokers', () => {
    expect(parse('memory://')).toEqual({ kind: 'memory', name: '' });
    expect(parse('memory://a/')).toEqual({ kind: 'memory', name: 'a' });
    expect(parse('memory://user://secret@h').name).toBe('user:********@h');
  });

  it.each([
    ['', 'is empty'],
    ['localhost:5672', 'must start with amqp://'],
    ['redis://h', 'must start with amqp://'],
    ['memory://;amqp://h', 'failover list'],
    ['amqp://h:0', 'needs a port'],
    ['amqp://h:65536', 'needs a port'],
    ['amqp://a;b', 'has a host'],
    ['amqp://[nope]', 'IPv6'],
    ['amqp://u:12/34@h', 'write / as %2F'],
    ['amqp://h?heartbeat=soon', 'needs a heartbeat'],
    ['amqp://h?ssl_ca_certs=ca.pem', 'AMQP_SSL'],
  ])('refuses %j', (uri, message) => {
    expect(() => parse(uri)).toThrow(ConfigError);
    expect(() => parse(uri)).toThrow(message);
  });

  it('gives back whatever was encoded', () => {
    const text = fc.string({ unit: 'grapheme', minLength: 1 });
    const parts = { username: text, password: text, vhost: text, port: fc.integer({ min: 1, max: 65_535 }) };
    fc.assert(
      fc.property(fc.record({ ...parts, hostname: fc.oneof(fc.domain(), fc.ipV4(), fc.ipV6()) }), (address) => {
        const [user, password, vhost] = [address.username, address.password, address.vhost].map(encodeURIComponent);
        const host = address.hostname.includes(':') ? `[${address.hostname}]` : address.hostname;
        expect(first(`amqp://${user}:${password}@${host}:${address.port}/${vhost}`)).toMatchObject(address);
      }),
    );
  });

  it('throws nothing but ConfigError', () => {
    fc.assert(
      fc.property(punctuation, fc.string({ unit: 'binary' }), punctuation, (...pieces) => {
        try {
          expect(first(`amqp://${pieces.join('')}`).port).toBeGreaterThan(0);
        } catch (error) {
          expect(error).toBeInstanceOf(ConfigError);
        }
      }),
    );
  });
});

describe('maskUri', () => {
  it.each([
    ['amqp://u:secret@h:5672/v', 'amqp://u:********@h:5672/v'],
    ['amqp://u:one@a;amqp://u:two@b', 'amqp://u:********@a;amqp://u:********@b'],
    ['amqp://u:se/cr@et@h', 'amqp://u:********@h'],
    ['u:secret@h', 'u:********@h'],
    ['amqp://u:secret', 'amqp://u:********'],
    ['amqp://u:secret%40h:5672', 'amqp://u:********'],
    ['amqp://u@x:secret', 'amqp://u@x:********'],
    ['amqp://u%3Asecret@h', 'amqp://u:********@h'],
    ['amqp://h/?password=secret&heartbeat=5', 'amqp://h/?password=********&heartbeat=5'],
    ['amqp://h:5672/?password=se@cret', 'amqp://h:********'],
    ['amqp://u@[::1]:5672/v', 'amqp://u@[::1]:5672/v'],
    ['memory://', 'memory://'],
  ])('shows %j as %j', (uri, shown) => {
    expect(maskUri(uri)).toBe(shown);
  });

  it('keeps an unescaped password out of masked text, labels and errors', () => {
    const scheme = fc.constantFrom('amqp://', 'pyamqp://', 'amqp:/', 'amqp//', 'http://', 'memory://', '');
    const uri = fc
      .tuple(scheme, punctuation, punctuation, punctuation, fc.constantFrom('h', 'h:1/v', '[::1]', 'h:x', ''))
      .map(([start, a, b, c, host]) => `${start}user:${a}hunter${b}hunter${c}@${host}`)
      // Without its slashes, a user name before `://` cannot be told from a scheme.
      .filter((text) => !text.startsWith('user://'));
    fc.assert(
      fc.property(fc.array(uri, { minLength: 1, maxLength: 3 }), fc.constantFrom(';', ',', ' '), (uris, between) => {
        const text = uris.join(between);
        let shown = maskUri(text);
        try {
          const brokers = parse(text);
          shown += brokers.name ?? brokers.addresses.map((address) => address.label).join();
        } catch (error) {
          shown += inspect(error);
        }
        expect(shown).not.toContain('hunter');
      }),
    );
  });
});
