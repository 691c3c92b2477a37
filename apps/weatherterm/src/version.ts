import manifest from '../package.json' with { type: 'json' };

/** This release's number. */
export const VERSION: string = manifest.version;

/** How every request names its sender. */
export const USER_AGENT = `weatherterm/${VERSION} (open-source terminal weather client)`;
