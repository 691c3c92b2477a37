// `npm run broker`: a private RabbitMQ node for trying things by hand. Its data goes when it stops.
import { startNode } from '../test/support/rabbitmq/node.js';

const node = await startNode();
console.log(`RabbitMQ is running on loopback. Ctrl-C stops it. In another terminal:

export AMQP_URI=${node.uri}
export MAITAKE_TEST_AMQP_URI=${node.uri}
export MAITAKE_TEST_RABBITMQCTL=${node.ctlPath}
`);

await new Promise((resolve) => {
  process.on('SIGINT', resolve).on('SIGTERM', resolve);
});
await node.close();
