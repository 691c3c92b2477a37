import { rawRpc, service } from 'maitake';

// Like Python's `def echo(self, *args, **kwargs)`: nothing is bound or checked.
export const raw = service('raw', {
  echo: rawRpc({ handler: ({ args, kwargs }) => ({ args, kwargs }) }),
});
