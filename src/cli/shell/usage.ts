/** What `n` offers, for the banner and the help. */
export const SHELL_USAGE = [
  "  n.rpc.greeter.hello({ name: 'ナメコ' })                  named arguments",
  '  n.rpc.maths.sub(5, 3)                                    positional arguments',
  "  n.call('maths', 'sub', { args: [5], kwargs: { b: 3 } })  both",
  "  n.dispatch('orders', 'order_placed', { sku: 'a1' })      an event",
].join('\n');
