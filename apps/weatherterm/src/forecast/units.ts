/** The temperature scales. */
export const UNITS = ['Celsius', 'Fahrenheit'] as const;

/** A temperature scale. */
export type Unit = (typeof UNITS)[number];

/** Reads `Celsius`, `c` or `°C`, and the like for Fahrenheit, in any case. */
export function parseUnit(text: string): Unit | null {
  const name = text.trim().toLowerCase().replace(/^°\s*/, '');
  return UNITS.find((unit) => [unit.toLowerCase(), unit.charAt(0).toLowerCase()].includes(name)) ?? null;
}

/** Converts without rounding, so that a value is rounded only once, when it is shown. */
export function convert(degrees: number, from: Unit, to: Unit): number {
  if (from === to) return degrees;
  return to === 'Celsius' ? ((degrees - 32) * 5) / 9 : (degrees * 9) / 5 + 32;
}

/** Rounds to one decimal, halves away from zero, and never gives -0. */
export function toTenths(value: number): number {
  return (Math.sign(value) * Math.round(Math.abs(value) * 10 + 1e-9)) / 10 + 0;
}
