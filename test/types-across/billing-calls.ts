// tsc checks this file, and the tests then make its right calls.
import { type Client, rpc, service, serviceProxy } from 'maitake';
import type { BillingService, Invoice, Json, Point } from './generated/billing.js';

export async function rightCalls(client: Client) {
  const billing = client.service<BillingService>('typed_billing');
  const parent: Invoice = await billing.invoice({ lines: [{ sku: 'a1', price: 250 }] });
  const child = await billing.invoice({ lines: [], currency: 'USD', parent });
  const status: 'open' | 'paid' | undefined = child.parent?.status;
  const version: number = await billing.version();
  const echoed: Json = await billing.echo({ value: { a: [1, null] }, route: { from: 'here' } });
  const later: [Date, Uint8Array] = await billing.later({ when: new Date(0), data: Uint8Array.of(97, 255) });
  const receipt: [Date, string, string, string, [number, string, Point | null]] = await billing.receipt();
  const total: number = await billing.total({ a: 1, b: 2 });
  const ping: string = await billing.ping();
  return { status, version, echoed, later, receipt, total, ping, same: await billing.new({ untyped: 7 }) };
}

export const caller = service(
  { name: 'caller', dependencies: { billing: serviceProxy<BillingService>('typed_billing') } },
  { ask: rpc({ handler: async (_, ctx) => (await ctx.deps.billing.ping()).toUpperCase() }) },
);

export async function wrongCalls(client: Client) {
  const billing = client.service<BillingService>('typed_billing');
  // @ts-expect-error: lines is required
  await billing.invoice({});
  // @ts-expect-error: not one of the literals
  await billing.invoice({ lines: [], currency: 'GBP' });
  // @ts-expect-error: a line needs its price
  await billing.invoice({ lines: [{ sku: 'a1' }] });
  // @ts-expect-error: no such parameter
  await billing.invoice({ lines: [], colour: 'red' });
  // @ts-expect-error: it takes none
  await billing.ping({ loud: true });
  // @ts-expect-error: the override gives a number
  (await billing.version()).toUpperCase();
  // @ts-expect-error: the override is no entrypoint
  await billing.reset();
  // @ts-expect-error: keywords cannot reach it
  await billing.negate({ number: 1 });
  // @ts-expect-error: the keywords are numbers
  await billing.total({ a: '1' });
  // @ts-expect-error: a Date is not JSON
  await billing.echo({ value: [new Date()] });
  // @ts-expect-error: unknown, not any
  (await billing.new({ untyped: 1 })).length;
}
