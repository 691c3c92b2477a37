import { readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterEach, expect, test, vi } from 'vitest';
import { scratch } from '../../test/support/scratch.js';
import { answer, startSite } from '../../test/support/site.js';
import { Visit } from './visit.js';

const url = new URL('https://source.invalid/a?b=c');
const MINUTE = 60_000;
const later = (ms: number) => vi.setSystemTime(Date.now() + ms);
afterEach(() => vi.useRealTimers());

async function cachedSite(route) {
  const site = await startSite({ '/a': route });
  const cacheFolder = scratch();
  return { site, cacheFolder, load: () => site.client({ cacheFolder }).load({ url }) };
}

test('names itself, and keeps redirects at the base URL', async () => {
  const site = await startSite({ '/a': answer(302, '', { location: 'https://other.invalid/b?c' }), '/b': 'arrived' });
  expect((await site.client().load({ url })).text).toBe('arrived');
  expect(site.requests.map((request) => request.url)).toEqual(['/a?b=c', '/b?c']);
  expect(site.requests[1].headers['user-agent']).toMatch(/^weatherterm\/\d/);
});

test.each([
  ['a redirect loop', answer(302, '', { location: '/a' }), /more than 5 times/],
  [
    'a body that inflates past the limit',
    answer(200, gzipSync(Buffer.alloc(9 << 20)), { 'content-encoding': 'gzip' }),
    /8 MiB/,
  ],
  ['a dropped connection', (response) => response.destroy(), /Cannot reach 127/],
])('ends %s', async (_, route, message) => {
  const site = await startSite({ '/a': route });
  await expect(site.client().load({ url })).rejects.toThrow(message);
});

test('the timeout covers a body that never ends', async () => {
  const site = await startSite({ '/a': (response) => response.write('start') });
  await expect(site.client({ timeoutMs: 300 }).load({ url })).rejects.toThrow('timed out after 0.3 s');
});

test.each([
  [{}, 9, 11],
  [{ 'cache-control': 'public, max-age=3600' }, 59, 61],
  [{ 'cache-control': 'Max-Age=3600', age: '1800' }, 29, 31],
])('with headers %j a reply is fresh after %d minutes and not after %d', async (headers, fresh, stale) => {
  const { site, load } = await cachedSite(answer(200, 'text', headers));
  await load();
  later(fresh * MINUTE);
  expect([(await load()).text, site.requests.length]).toEqual(['text', 1]);
  later((stale - fresh) * MINUTE);
  await load();
  expect(site.requests).toHaveLength(2);
});

test('stores nothing under no-store', async () => {
  const { cacheFolder, load } = await cachedSite(answer(200, 'text', { 'cache-control': 'no-store' }));
  await load();
  expect(readdirSync(cacheFolder)).toEqual([]);
});

test('revalidates with the ETag', async () => {
  const { site, load } = await cachedSite(answer(200, 'text', { 'cache-control': 'no-cache', etag: '"1"' }));
  await load();
  site.routes['/a'] = answer(304, '', { 'cache-control': 'max-age=600' });
  expect([(await load()).text, (await load()).text]).toEqual(['text', 'text']);
  expect(site.requests.map((request) => request.headers['if-none-match'])).toEqual([undefined, '"1"']);
});

test('offline, a stale reply is served with its age for up to a week', async () => {
  const { site, cacheFolder, load } = await cachedSite('text');
  await load();
  await site.close();
  later(185 * MINUTE);
  const visit = new Visit(site.client({ cacheFolder }));
  expect((await visit.get(url)).text).toBe('text');
  expect(visit.notes()).toEqual([expect.stringMatching(/^Stale: .* 3 hours ago\. Cannot reach/)]);
  later(7 * 24 * 60 * MINUTE);
  await expect(load()).rejects.toThrow('Cannot reach');
});

test('never serves stale what must be revalidated', async () => {
  const { site, load } = await cachedSite(answer(200, 'text', { 'cache-control': 'max-age=0, must-revalidate' }));
  await load();
  await site.close();
  await expect(load()).rejects.toThrow('Cannot reach');
});

test('a damaged or unwritable cache is a miss', async () => {
  const { site, cacheFolder, load } = await cachedSite('text');
  await load();
  const file = join(cacheFolder, readdirSync(cacheFolder)[0]);
  writeFileSync(file, '{"version":1,');
  expect((await load()).text).toBe('text');
  expect((await site.client({ cacheFolder: file }).load({ url })).text).toBe('text');
  expect(site.requests).toHaveLength(3);
});

test('clears out its own old files and no others', async () => {
  const { cacheFolder, load } = await cachedSite('text');
  for (const name of [`${'0'.repeat(64)}.reply`, 'notes.txt']) {
    writeFileSync(join(cacheFolder, name), '');
    utimesSync(join(cacheFolder, name), 0, 0);
  }
  await load();
  expect(readdirSync(cacheFolder).sort()).toEqual([expect.stringMatching(/^(?!0{64}).*\.reply$/), 'notes.txt']);
});
