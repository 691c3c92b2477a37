import type { StandardJSONSchemaV1 } from '@standard-schema/spec';
import { isRecord } from '../../wire/record.js';

/** A JSON Schema of draft 2020-12. */
export type JsonSchema = Record<string, unknown>;

/** The keyword that marks a `Date` or a `Uint8Array`, which the wire carries and JSON Schema has no word for. */
export const NATIVE_TYPE = 'x-maitake-type';

interface ZodPart {
  zodSchema: { _zod: { def: { type: string }; bag: { Class?: unknown } } };
  jsonSchema: JsonSchema;
}

/** Zod calls this for each part of a schema, and leaves these kinds empty. */
function fillIn({ zodSchema: { _zod }, jsonSchema }: ZodPart): void {
  const { type } = _zod.def;
  if (type === 'date') jsonSchema[NATIVE_TYPE] = 'Date';
  if (_zod.bag.Class === Uint8Array) jsonSchema[NATIVE_TYPE] = 'Uint8Array';
  if (type === 'bigint') jsonSchema.type = 'integer';
  if (type === 'void') jsonSchema.type = 'null';
}

/** What a schema takes or gives, where its library offers Standard JSON Schema and can say. */
export function jsonSchemaOf(schema: unknown, side: 'input' | 'output'): JsonSchema | undefined {
  try {
    // Most libraries have no converter, and those that have one throw at what JSON cannot express.
    const { jsonSchema, vendor } = (schema as StandardJSONSchemaV1)['~standard'];
    const { $schema: _, ...rest } = jsonSchema[side]({
      target: 'draft-2020-12',
      libraryOptions: { unrepresentable: 'any', ...(vendor === 'zod' && { override: fillIn }) },
    });
    return rest;
  } catch {
    return undefined;
  }
}

/** A schema in a few words, written like a TypeScript type. Past `depth`, an object is only called one. */
export function typeText(schema: unknown, depth = 2): string {
  if (!isRecord(schema)) return 'unknown';
  const { type, properties, required, items, prefixItems } = schema;
  const union = (texts: string[]): string => [...new Set(texts)].join(' | ') || 'never';
  const choices = schema.anyOf ?? schema.oneOf;
  if (typeof schema[NATIVE_TYPE] === 'string') return schema[NATIVE_TYPE];
  if ('const' in schema) return JSON.stringify(schema.const);
  if (Array.isArray(schema.enum)) return union(schema.enum.map((value) => JSON.stringify(value)));
  if (Array.isArray(choices)) return union(choices.map((choice) => typeText(choice, depth)));
  if (Array.isArray(type)) return union(type.map((each) => typeText({ ...schema, type: each }, depth)));
  if (Array.isArray(prefixItems)) return `[${prefixItems.map((item) => typeText(item, depth)).join(', ')}]`;
  if (type === 'array')
    return typeText(items, depth)
      .replace(/^[^{[].* \| .*$/, '($&)')
      .concat('[]');
  if (!isRecord(properties) || depth === 0) return typeof type === 'string' ? type : 'unknown';
  const fields = Object.entries(properties).map(([name, field]) => {
    const mark = Array.isArray(required) && required.includes(name) ? '' : '?';
    return `${name}${mark}: ${typeText(field, depth - 1)}`;
  });
  return fields.length > 0 ? `{ ${fields.join(', ')} }` : '{}';
}
