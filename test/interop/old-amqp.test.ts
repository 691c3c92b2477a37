import { connect } from 'amqplib';
import { expect, onTestFinished, test } from 'vitest';
import { freshVhost } from '../support/broker.js';
import { startNameko } from '../support/python.js';
import { pythonFile } from './python-caller.js';

// Without this, new pins could make the integer tests of chain.test.ts pass whatever Maitake writes.
test('the oldest Nameko environment dies of the header 200 as amqplib writes it by default', async () => {
  const vhost = await freshVhost();
  onTestFinished(vhost.close);
  const nameko = await startNameko(pythonFile('hop.py'), { AMQP_URI: vhost.uri }, { environment: 'nameko2-kombu5.2' });
  onTestFinished(async () => void (await nameko.kill()));
  const connection = await connect(vhost.uri);
  onTestFinished(() => connection.close());

  (await connection.createChannel()).publish('nameko-rpc', 'python.visit', Buffer.from('{"args":[0],"kwargs":{}}'), {
    replyTo: 'nobody',
    correlationId: '1',
    contentType: 'application/json',
    contentEncoding: 'utf-8',
    headers: { 'nameko.user_id': 200 },
  });

  const { code, stderr } = await nameko.exited;
  expect(code).toBe(1);
  expect(stderr).toContain('amqp/serialization.py');
});
