// The `yaml` package's 1.1 schema reads `y`, `n`, `09` and `1e3` as booleans and numbers, where PyYAML keeps text.
const NULL = /^(?:~|null|Null|NULL|)$/;
const TRUE = /^(?:yes|Yes|YES|true|True|TRUE|on|On|ON)$/;
const FALSE = /^(?:no|No|NO|false|False|FALSE|off|Off|OFF)$/;
const INTEGER = /^[-+]?(?:0b_*[01][01_]*|0x_*[\da-fA-F][\da-fA-F_]*|0[0-7_]*|[1-9][\d_]*)$/;
const FLOAT = /^(?:[-+]?\d[\d_]*\.[\d_]*|\.\d[\d_]*)(?:[eE][-+]\d+)?$/;
const BASE_60 = /^[-+]?(?:[1-9][\d_]*(?::[0-5]?\d)+|\d[\d_]*(?::[0-5]?\d)+\.[\d_]*)$/;
const INFINITY = /^[-+]?\.(?:inf|Inf|INF)$/;
const NOT_A_NUMBER = /^\.(?:nan|NaN|NAN)$/;

/** What PyYAML makes of an unquoted value, but that a date stays text. An integer beyond 2^53 is a `bigint`. */
export function plainScalar(text: string): unknown {
  if (NULL.test(text)) return null;
  if (TRUE.test(text)) return true;
  if (FALSE.test(text)) return false;
  if (NOT_A_NUMBER.test(text)) return Number.NaN;

  const sign = text.startsWith('-') ? -1 : 1;
  const digits = text.replace(/^[-+]|_/g, '');
  if (INFINITY.test(text)) return sign * Infinity;
  if (FLOAT.test(text)) return sign * Number(digits);
  if (BASE_60.test(text)) return sign * digits.split(':').reduce((sum, part) => sum * 60 + Number(part), 0);
  if (!INTEGER.test(text)) return text;
  const integer = BigInt(sign) * BigInt(digits.replace(/^0(?=\d)/, '0o'));
  return Number.isSafeInteger(Number(integer)) ? Number(integer) : integer;
}
