import { connect } from 'maitake';
import type { simple } from './simple.js';

const client = await connect(); // AMQP_URI names the broker
const remote = client.service<typeof simple>('simple');

console.log(await remote.hello({ name: 'Ada' }));

// Calls that are made together share one connection, and run at the same time.
const numbers = await Promise.all([10, 20, 90].map((n) => remote.fibonacci({ n })));
console.log(numbers.join(' '));

await client.close();
