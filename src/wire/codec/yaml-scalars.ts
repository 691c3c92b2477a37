import { checkIntegerLength } from './limits.js';
import { narrowInteger, readBase64, readDateTime } from './scalars.js';

// PyYAML writes a string bare unless its own rules would read it as something else. So these must be its rules, which
// are narrower than YAML 1.1: `y`, `n` and `1e3` are strings.
const NULL = /^(?:~|null|Null|NULL|)$/;
const TRUE = /^(?:yes|Yes|YES|true|True|TRUE|on|On|ON)$/;
const FALSE = /^(?:no|No|NO|false|False|FALSE|off|Off|OFF)$/;
const INTEGER = /^[-+]?(?:0b[01_]+|0x[\da-fA-F_]+|0[0-7_]*|[1-9][\d_]*(?::[0-5]?\d){0,99})$/;
const FLOAT = /^(?:[-+]?\d[\d_]*\.[\d_]*|\.\d[\d_]*)(?:[eE][-+]\d+)?$/;
const BASE_60_FLOAT = /^[-+]?\d[\d_]*(?::[0-5]?\d){1,99}\.[\d_]*$/;
const NOT_FINITE = /^(?:[-+]?\.(?:inf|Inf|INF)|\.(?:nan|NaN|NAN))$/;
const DATE = /^\d{4}-\d\d-\d\d$/;
const DATE_TIME = /^\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d:\d\d(?:\.\d+)?(?: ?(?:Z|[-+]\d\d(?::\d\d)?))?$/;

/** What PyYAML makes of a scalar with neither quotes nor a tag. A date without a time stays text, as in JSON. */
export function readPlainScalar(text: string): unknown {
  if (NULL.test(text)) return null;
  return (
    readBoolean(text) ??
    readInteger(text) ??
    readFloat(text) ??
    (DATE_TIME.test(text) ? readDateTime(text) : undefined) ??
    text
  );
}

/** Reads a scalar tagged `!!type`; `undefined` when the type is unknown or the text does not fit it. */
export function readTaggedScalar(type: string, text: string): unknown {
  switch (type) {
    case 'str':
      return text;
    case 'null':
      return null;
    case 'bool':
      return readBoolean(text);
    case 'int':
      return readInteger(text);
    case 'float':
      return readFloat(text) ?? (text.trim() === '' || Number.isNaN(Number(text)) ? undefined : Number(text));
    case 'binary':
      return readBase64(text);
    case 'timestamp':
      return DATE.test(text) ? text : readDateTime(text);
    default:
      return undefined;
  }
}

function readBoolean(text: string): boolean | undefined {
  if (TRUE.test(text)) return true;
  return FALSE.test(text) ? false : undefined;
}

function readInteger(text: string): number | bigint | undefined {
  if (!INTEGER.test(text)) return undefined;
  checkIntegerLength(text);
  const digits = text.replace(/[-+_]/g, '').replace(/^0(?=\d)/, '0o');
  if (digits === '0b' || digits === '0x') return undefined;
  const size = digits.split(':').reduce((sum, part) => sum * 60n + BigInt(part), 0n);
  return narrowInteger(text.startsWith('-') ? -size : size);
}

function readFloat(text: string): number | undefined {
  if (FLOAT.test(text)) return Number(text.replaceAll('_', ''));
  const sign = text.startsWith('-') ? -1 : 1;
  if (NOT_FINITE.test(text)) return /nan/i.test(text) ? Number.NaN : sign * Number.POSITIVE_INFINITY;
  if (!BASE_60_FLOAT.test(text)) return undefined;
  const parts = text.replace(/[-+_]/g, '').split(':');
  return sign * parts.reduce((sum, part) => sum * 60 + Number(part), 0);
}
