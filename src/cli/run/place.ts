import { isSupervised } from './supervision.js';

const PLACE = 'MAITAKE_PROCESS';

/** Which of how many processes one is. */
export interface Place {
  readonly index: number;
  readonly count: number;
}

/** How a supervisor gives a child its place. */
export function placeVariable({ index, count }: Place): NodeJS.ProcessEnv {
  return { [PLACE]: `${index}/${count}` };
}

/** This process's place, if a supervisor gave it one. It is given once, so that no program started here inherits it. */
export function takePlace(): Place | undefined {
  const [index, count] = process.env[PLACE]?.split('/').map(Number) ?? [];
  delete process.env[PLACE];
  return isSupervised() && index !== undefined && count !== undefined ? { index, count } : undefined;
}
