import { expect } from 'vitest';
import type { newUser } from './cli.js';
import { freeAddress, openMeteoRoutes, startSite } from './site.js';

/** Runs `weatherterm serve` over a site on loopback, and waits until it is up. */
export async function startServing(user: ReturnType<typeof newUser>, args: string[]) {
  const site = await startSite(openMeteoRoutes());
  const address = await freeAddress();
  const program = user.start(['serve', '--listen', address, '--base-url', site.url, ...args]);
  await expect.poll(() => program.output.stderr).toContain('The weather service is running');
  return { ...program, site, url: `http://${address}` };
}
