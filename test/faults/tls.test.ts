import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadConfig } from 'maitake';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { freePort } from '../support/ports.js';
import { outputOf } from '../support/process.js';
import { type RabbitNode, startNode } from '../support/rabbitmq/node.js';
import { type ScratchFolder, scratchFolder } from '../support/scratch.js';
import { ending, scene } from './scene.js';

let folder: ScratchFolder;
let node: RabbitNode;
let port: number;
const path = (file) => join(folder.path, file);

/** Writes `name.pem` and `name.key`. With no issuer, it is an authority. */
function certify(name, commonName, issuer, ...extensions) {
  return outputOf('openssl', [
    ...['req', '-x509', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-days', '2'],
    ...['-subj', `/CN=${commonName}`, '-keyout', path(`${name}.key`), '-out', path(`${name}.pem`)],
    ...(issuer ? ['-CA', path(`${issuer}.pem`), '-CAkey', path(`${issuer}.key`)] : []),
    ...(issuer ? ['basicConstraints=CA:FALSE', ...extensions] : []).flatMap((extension) => ['-addext', extension]),
  ]);
}

beforeAll(async () => {
  [folder, port] = [scratchFolder(), await freePort()];
  await certify('ca', 'Test authority');
  await certify('other-ca', 'Other authority');
  await certify('server', 'broker', 'ca', 'subjectAltName=IP:127.0.0.1,DNS:broker.test');
  await certify('client', 'guest', 'ca');
  await certify('unknown-user', 'nobody', 'ca');
  await certify('stranger', 'guest', 'other-ca');
  node = await startNode({
    plugins: ['rabbitmq_auth_mechanism_ssl'],
    config: [
      `listeners.ssl.1 = 127.0.0.1:${port}`,
      `ssl_options.cacertfile = ${path('ca.pem')}`,
      `ssl_options.certfile = ${path('server.pem')}`,
      `ssl_options.keyfile = ${path('server.key')}`,
      'ssl_options.verify = verify_peer',
      'ssl_options.fail_if_no_peer_cert = false',
      'ssl_cert_login_from = common_name',
      ...['PLAIN', 'AMQPLAIN', 'EXTERNAL'].map((method, index) => `auth_mechanisms.${index + 1} = ${method}`),
    ],
  });
});

afterAll(async () => {
  await node?.close();
  await folder?.remove();
});

/** Loads a Nameko config file, in which `@name` is a file of this test's. */
async function configFrom(stage, yaml, uri = `pyamqp://guest:guest@127.0.0.1:${port}`) {
  writeFileSync(path('config.yaml'), `AMQP_URI: ${uri}\n${yaml.replaceAll('@', `${folder.path}/`)}\n`);
  return { ...(await loadConfig(path('config.yaml'))), logger: stage.logs, connectTimeoutMs: 20_000 };
}

const external = (name) =>
  `LOGIN_METHOD: EXTERNAL\nAMQP_SSL:\n  ca_certs: @ca.pem\n  certfile: @${name}.pem\n  keyfile: @${name}.key`;

test.each([
  ['a trusted authority', 'AMQP_SSL:\n  ca_certs: @ca.pem'],
  ['a server name', 'AMQP_SSL:\n  ca_certs: @ca.pem\n  server_hostname: broker.test'],
  ['AMQPLAIN', 'LOGIN_METHOD: AMQPLAIN\nAMQP_SSL:\n  ca_certs: @ca.pem'],
  ['the check turned off', 'AMQP_SSL:\n  cert_reqs: CERT_NONE'],
])('calls travel over TLS with %s', async (_, yaml) => {
  const stage = scene(node.uri);
  const config = await configFrom(stage, yaml);
  await stage.run([stage.probe()], config);
  await stage.expectAnswers(await stage.client(config));
});

test('a client certificate logs in without a password, and again after a reset', async () => {
  const stage = scene(node.uri);
  const proxy = await stage.proxy(`amqp://nobody:wrong@127.0.0.1:${port}`);
  const config = await configFrom(stage, external('client'), proxy.uri);
  await stage.run([stage.probe()], config);
  const client = await stage.client(config);
  await stage.expectAnswers(client);

  proxy.reset();
  await stage.untilLogged(/connected to the broker at amqps:/, 2);
  await stage.expectAnswers(client);
});

test.each([
  ['a broker that no usual authority vouches for', 'AMQP_SSL: true', /TLS handshake.*(SELF_SIGNED|UNABLE_TO)/],
  ['a broker of another authority', 'AMQP_SSL:\n  ca_certs: @other-ca.pem', /TLS handshake.*(SELF_SIGNED|UNABLE_TO)/],
  ['a broker of another name', 'AMQP_SSL:\n  ca_certs: @ca.pem\n  server_hostname: other.test', /ALTNAME/],
  ['a client certificate of another authority', external('stranger'), /TLS handshake.*UNKNOWN_CA/],
  ['a client certificate of no user', external('unknown-user'), /refused the login.*certificate/],
  ['EXTERNAL with no certificate', 'LOGIN_METHOD: EXTERNAL\nAMQP_SSL:\n  ca_certs: @ca.pem', /certificate/],
])('%s is refused, with the cause', async (_, yaml, cause) => {
  const stage = scene(node.uri);
  const error = await ending(configFrom(stage, yaml).then(stage.client));
  expect(error).toMatchObject({ name: 'ConfigError', message: expect.stringMatching(cause) });
});
