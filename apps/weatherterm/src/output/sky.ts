import type { Day } from '../forecast/forecast.js';
import { type Ink, PALETTE } from './ink.js';

/** A kind of weather. Its glyph is one cell wide in every terminal, which emoji are not. */
interface Sky {
  words: RegExp;
  glyph: string;
  colour: number;
  /** Eight rows of twelve pixels, in the letters of `PIXELS`. */
  picture: string[];
  /** What differs after dark. */
  night?: Partial<Sky>;
}

const PIXELS: Record<string, number> = {
  o: PALETTE.sun,
  c: PALETTE.cloud,
  d: PALETTE.darkCloud,
  r: PALETTE.rain,
  s: PALETTE.snow,
  b: PALETTE.bolt,
  m: PALETTE.moon,
};

const rows = (picture: string): string[] => picture.trim().split(/\s+/);
const CLOUD = '...cccc..... ..cccccccc.. .cccccccccc. cccccccccccc .dddddddddd.';
const HALF_HIDDEN = `.......oooo. ......oooooo ...cccoooooo ..cccccooooo
                     .ccccccccoo. ccccccccccc. ccccccccccc. .ddddddddd..`;

/** The first whose words fit a description is its kind, so the harsher weather comes first. */
const SKIES: Sky[] = [
  {
    words: /thunder|storm|雷/i,
    glyph: '↯',
    colour: PALETTE.bolt,
    picture: rows(`${CLOUD.replaceAll('c', 'd')} ......bb.... ..r.bbbb..r. .r..bb...r..`),
  },
  {
    words: /snow|flurr|sleet|blizzard|wintry|\bice\b|雪/i,
    glyph: '❄',
    colour: PALETTE.snow,
    picture: rows(`${CLOUD} ............ ..s...s...s. ....s...s...`),
  },
  {
    words: /rain|shower|drizzle|雨/i,
    glyph: '☂',
    colour: PALETTE.rain,
    picture: rows(`${CLOUD} ............ ..r..r..r... ..r..r..r...`),
  },
  {
    words: /fog|mist|haze|smoke|dust|雾|霾/i,
    glyph: '≡',
    colour: PALETTE.cloud,
    picture: rows(`............ .cccccccc... ............ ...ddddddddd
                   ............ ccccccccc... ............ ..dddddddd..`),
  },
  {
    words: /partly|few clouds|clouds.*sun|sun.*clouds|多云.*晴|少云/i,
    glyph: '◐',
    colour: PALETTE.sun,
    picture: rows(HALF_HIDDEN),
    night: { colour: PALETTE.moon, picture: rows(HALF_HIDDEN.replaceAll('o', 'm')) },
  },
  {
    words: /cloud|overcast|云|阴/i,
    glyph: '☁',
    colour: PALETTE.cloud,
    picture: rows(`............ ....ccc..... ...ccccc.... ..ccccccccc.
                   .ccccccccccc cccccccccccc cccccccccccc .dddddddddd.`),
  },
  {
    words: /sun|clear|fair|晴/i,
    glyph: '☀',
    colour: PALETTE.sun,
    picture: rows(`.o...oo...o. ............ ....oooo.... oo.oooooo.oo
                   ...oooooo... ....oooo.... ............ .o...oo...o.`),
    night: {
      glyph: '☾',
      colour: PALETTE.moon,
      picture: rows(`....mmm..... ..mmmm....m. .mmmm....... .mmmm...m...
                     .mmmm....... .mmmmm....m. ..mmmmmmmm.. ....mmmm....`),
    },
  },
];

/** Weather in words, and whether it is dark. */
export interface Scene {
  description: string | null;
  dark: boolean;
}

/** The scene of a day. One with a low and no high has only its night left. */
export function sceneOf({ description, high, low }: Day): Scene {
  return { description, dark: high === null && low !== null };
}

function skyOf({ description, dark }: Scene): Sky | undefined {
  const sky = SKIES.find(({ words }) => words.test(description ?? ''));
  return sky && dark ? { ...sky, ...sky.night } : sky;
}

/** A one-cell icon for a description. */
export function iconOf(scene: Scene, ink: Ink): string {
  const sky = skyOf(scene);
  return sky ? ink.colour(sky.colour, sky.glyph) : ink.dim('·');
}

/** A picture four lines high, drawn with two pixels to a cell, or none for weather that has no kind. */
export function pictureOf(scene: Scene, ink: Ink): string[] {
  const picture = skyOf(scene)?.picture ?? [];
  return Array.from({ length: picture.length / 2 }, (_, line) => {
    const cells = [...(picture[2 * line] ?? '')].map((pixel, column) => {
      const [top, bottom] = [PIXELS[pixel], PIXELS[picture[2 * line + 1]?.[column] ?? '']];
      if (top === undefined) return bottom === undefined ? ' ' : ink.colour(bottom, '▄');
      if (bottom === undefined) return ink.colour(top, '▀');
      const twoTone = ink.colour(top, '▀', bottom);
      return top === bottom || twoTone === '▀' ? ink.colour(top, '█') : twoTone;
    });
    return cells.join('');
  });
}
