import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { findChromium } from '../../src/net/chromium.js';

export const appRoot = resolve(import.meta.dirname, '../..');
export const savedFolder = process.env.WEATHERTERM_TEST_PAGES || resolve(appRoot, '../../../shared/weather');
export const brokerUri = process.env.MAITAKE_TEST_AMQP_URI ?? '';
export const python = process.env.MAITAKE_TEST_PYTHON ?? '';

export const saved = (name: string) => readFileSync(join(savedFolder, name), 'utf8');

function hasChromium() {
  try {
    return Boolean(findChromium());
  } catch {
    return false;
  }
}

export const has = {
  savedPages: existsSync(join(savedFolder, 'nws-pages')),
  chromium: hasChromium(),
  broker: brokerUri !== '',
  python: python !== '',
};

const ADVICE = {
  savedPages: 'tests on real saved pages: set WEATHERTERM_TEST_PAGES to a folder of them',
  chromium: 'browser tests: install Chromium, or set WEATHERTERM_CHROMIUM',
  broker: 'tests over RabbitMQ: set MAITAKE_TEST_AMQP_URI',
  python: 'tests with a Nameko client: set MAITAKE_TEST_PYTHON to a Python that has Nameko',
};

/** Runs after the last test, to say what could not be run. */
export function teardown() {
  const leftOut = Object.entries(ADVICE).filter(([need]) => !has[need]);
  if (leftOut.length === 0) return;
  const rule = '!'.repeat(100);
  console.error([rule, ...leftOut.map(([, advice]) => `LEFT OUT: ${advice}`), rule].join('\n'));
  if (process.env.CI === 'true') {
    console.error('In CI nothing may be left out.');
    process.exitCode = 1;
  }
}
