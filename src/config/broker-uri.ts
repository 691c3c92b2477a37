import { isIPv6 } from 'node:net';
import { ConfigError } from '../wire/errors.js';
import type { ResolvedConfig } from './config.js';

/** One place to connect to, with every part decoded. */
export interface BrokerAddress {
  /** A name or an IP address, without brackets. */
  hostname: string;
  port: number;
  vhost: string;
  username: string;
  password: string;
  tls: boolean;
  heartbeatSeconds: number;
  /** Safe to log. */
  label: string;
}

/** A broker inside this process, whose name is empty for a bare `memory://`, or addresses to try in turn. */
export type Brokers = { kind: 'memory'; name: string } | { kind: 'amqp'; addresses: BrokerAddress[] };

type BrokerConfig = Pick<ResolvedConfig, 'amqpUri' | 'tls' | 'heartbeatMs'>;

/** What stands in the place of a secret. */
export const MASK = '********';

/** AMQP holds the heartbeat in 16 bits. */
export const MAX_HEARTBEAT_SECONDS = 65_535;

// Only a semicolon before a scheme parts two URIs, so that a password may hold one.
const SEPARATOR = /;(?=\s*(?:(?:amqps?|pyamqp|librabbitmq|memory):\/\/|$))/i;
const SCHEME = /^\s*[a-z][a-z\d+.-]*:\/\//i;
const MEMORY = /^memory:\/\//i;
const PARTS = /^(amqps?|pyamqp|librabbitmq):\/\/([^/?#]*)([^?#]*)(?:\?([^#]*))?/i;
const HOST_AND_PORT = /^(?:\[([^\]]*)\]|([\p{L}\p{N}_.-]*))(?::(.*))?$/su;
const ONLY_A_PORT = /^(?:\[[\da-f:.]*\](?::\d*)?|[^:]*:\d{0,5})(?:[/?#][^:]*)?$/i;
const SECRET_PARAMETER = /([?&;][\w.-]{0,40}(?:pass|pwd|secret|token|key|sig)[\w.-]{0,40}=)[^&]*/gi;
const ENCODING_HINT =
  'In a user name, password or vhost, write / as %2F, ? as %3F, # as %23 and @ as %40. Put ; between URIs';

/** Reads `amqpUri` as kombu does. Throws a `ConfigError` that holds no password. */
export function parseBrokers(config: BrokerConfig): Brokers {
  const uris = [config.amqpUri]
    .flat()
    .flatMap((text) => text.split(SEPARATOR))
    .map((uri) => uri.trim())
    .filter((uri) => uri !== '');
  if (uris.length === 0) throw new ConfigError('The broker URI is empty. Give one such as amqp://localhost.');

  const memory = uris.find((uri) => MEMORY.test(uri));
  if (memory === undefined) return { kind: 'amqp', addresses: uris.map((uri) => parseAddress(uri, config)) };
  if (uris.length > 1) throw invalid(memory, 'cannot be part of a failover list');
  // The name is logged, so that a URI whose scheme alone was changed must not bring its password along.
  return { kind: 'memory', name: maskUri(memory).replace(MEMORY, '').replace(/\/$/, '') };
}

/** Hides the password of a URI or a `;` list of them. When a URI is malformed, it hides too much sooner than too little. */
export function maskUri(text: string): string {
  return text.split(SEPARATOR).map(maskOne).join(';');
}

function maskOne(uri: string): string {
  const scheme = SCHEME.exec(uri)?.[0] ?? '';
  const rest = uri.slice(scheme.length);
  const colon = rest.search(/:|%3a/i);
  const at = rest.lastIndexOf('@');
  const hideQuery = (text: string): string => text.replace(SECRET_PARAMETER, `$1${MASK}`);
  if (colon === -1 || (colon > at && ONLY_A_PORT.test(rest.slice(at + 1)))) return scheme + hideQuery(rest);
  // With no @, this may be a password whose host was left off. After `?password=`, an @ may be part of that secret.
  const hostIsClear = colon < at && rest.slice(0, at).search(SECRET_PARAMETER) === -1;
  return `${scheme}${hideQuery(rest.slice(0, colon))}:${MASK}${hostIsClear ? hideQuery(rest.slice(at)) : ''}`;
}

function parseAddress(uri: string, config: BrokerConfig): BrokerAddress {
  const parts = PARTS.exec(uri);
  if (!parts) throw invalid(uri, 'must start with amqp://, amqps://, pyamqp:// or memory://');
  const [, scheme = '', authority = '', path = '', queryText = ''] = parts;

  // A password with a raw slash would otherwise be taken for a host and a vhost, and be logged as them.
  if (uri.includes('@', `${scheme}://${authority}`.length)) {
    throw invalid(uri, `has an @ after its host. ${ENCODING_HINT}`);
  }
  const at = authority.lastIndexOf('@');
  const [user = '', ...password] = authority.slice(0, Math.max(at, 0)).split(':');
  const { hostname, port: givenPort } = parseHost(authority.slice(at + 1), uri);

  const query = new URLSearchParams(queryText);
  if ([...query.keys()].some((key) => key.startsWith('ssl_'))) {
    throw invalid(uri, 'has ssl_ options in its query. Put them in AMQP_SSL, or in tls in code');
  }
  const tls =
    scheme.toLowerCase() === 'amqps' || config.tls !== false || !/^(0|false|no|off|)$/i.test(query.get('ssl') ?? '');
  const port = givenPort ?? (tls ? 5671 : 5672);
  const vhost = percentDecode(path.slice(1)) || '/';
  const host = isIPv6(hostname) ? `[${hostname}]` : hostname;
  return {
    hostname,
    port,
    vhost,
    username: percentDecode(user) || 'guest',
    password: percentDecode(password.join(':')) || 'guest',
    tls,
    heartbeatSeconds: parseHeartbeat(query.get('heartbeat'), uri) ?? Math.ceil(config.heartbeatMs / 1000),
    label: `${tls ? 'amqps' : 'amqp'}://${host}:${port}/${vhost === '/' ? '' : encodeURIComponent(vhost)}`,
  };
}

function parseHost(text: string, uri: string): { hostname: string; port: number | undefined } {
  const match = HOST_AND_PORT.exec(percentDecode(text));
  if (!match) throw invalid(uri, 'has a host that is no name or IP address');
  const [, ipv6, name, port] = match;
  if (ipv6 !== undefined && !isIPv6(ipv6)) throw invalid(uri, 'has no IPv6 address between its brackets');
  if (port && !(/^\d+$/.test(port) && Number(port) >= 1 && Number(port) <= 65_535)) {
    throw invalid(uri, 'needs a port from 1 to 65535 after its host, as in amqp://user:password@host:5672/vhost');
  }
  return { hostname: (ipv6 ?? name)?.toLowerCase() || 'localhost', port: port ? Number(port) : undefined };
}

function parseHeartbeat(text: string | null, uri: string): number | undefined {
  if (!text) return undefined;
  if (/^\d+(\.\d+)?$/.test(text) && Number(text) <= MAX_HEARTBEAT_SECONDS) return Math.ceil(Number(text));
  throw invalid(uri, `needs a heartbeat from 0 to ${MAX_HEARTBEAT_SECONDS} seconds`);
}

/** Like Python's `unquote`, and unlike `decodeURIComponent`, this keeps a `%` that starts no escape. */
function percentDecode(text: string): string {
  // The trip through UTF-8 replaces lone surrogates, which no broker could be sent.
  return Buffer.from(text)
    .toString()
    .replace(/(?:%[\da-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll('%', ''), 'hex').toString());
}

function invalid(uri: string, problem: string): ConfigError {
  return new ConfigError(`The broker URI ${JSON.stringify(maskUri(uri).slice(0, 200))} ${problem}.`);
}
