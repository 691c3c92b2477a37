import type { Unit } from '../forecast/units.js';
import { colourOf, type Ink } from './ink.js';

/** The scale that the bars of one table share, so that days can be compared by eye. */
export interface Scale {
  coldest: number;
  warmest: number;
  width: number;
  unit: Unit;
}

/** A track with the span of these temperatures drawn on it, each cell in its own colour, and a dot for `now`. */
export function drawBar({ span, now }: { span: number[]; now: number | null }, scale: Scale, ink: Ink): string {
  const { coldest, warmest, width, unit } = scale;
  const perCell = (warmest - coldest || 1) / (width - 1);
  const cellOf = (degrees: number): number => Math.round((degrees - coldest) / perCell);
  const [from, to] = [Math.min(...span.map(cellOf)), Math.max(...span.map(cellOf))];
  const cells = Array.from({ length: width }, (_, cell) => {
    if (now !== null && cell === cellOf(now)) return ink.bold('●');
    return cell >= from && cell <= to ? ink.colour(colourOf(coldest + cell * perCell, unit), '━') : ink.dim('·');
  });
  return cells.join('');
}
