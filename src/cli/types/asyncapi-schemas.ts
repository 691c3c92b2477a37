import { isRecord } from '../../wire/record.js';
import { type JsonSchema, NATIVE_TYPE } from '../describe/json-schema.js';
import { Names, typeName } from './names.js';
import { fingerprint, nameOf, targetOf } from './schema-refs.js';

const HOLD_SCHEMAS = new Set(
  'items prefixItems contains additionalProperties propertyNames allOf anyOf oneOf not if then else'.split(' '),
);
const HOLD_NAMED_SCHEMAS = new Set(['properties', 'patternProperties']);
// Definitions move to the document's components, and an id would change what their references mean.
const DROPPED = new Set(['$defs', 'definitions', '$id', 'id', '$schema', '$ref']);

const tagged = (types: string[], value: JsonSchema): JsonSchema => ({
  type: 'object',
  required: ['__type__', '__value__'],
  properties: { __type__: { enum: types }, __value__: value },
});
const TAGGED = new Map<unknown, JsonSchema>([
  ['Date', tagged(['datetime'], { type: 'string', description: 'ISO 8601. With no offset, it is UTC.' })],
  ['Uint8Array', tagged(['bytes', 'base64'], { type: 'string' })],
]);

/** Rewrites JSON Schemas of draft 2020-12 in draft 7, which AsyncAPI builds on. */
export class AsyncApiSchemas {
  /** What the rewritten schemas refer to, for `components.schemas`. */
  readonly components: Record<string, unknown> = {};
  readonly #known = new Map<string, string>();
  readonly #names = new Names();

  /** `name` is for the parts that must stand by themselves and have none. */
  convert(schema: unknown, name: string, root: unknown = schema): unknown {
    const convert = (inner: unknown): unknown => this.convert(inner, name, root);
    if (Array.isArray(schema)) return schema.map(convert);
    if (!isRecord(schema)) return schema ?? {};
    const entries = Object.entries(schema).flatMap(([key, value]): [string, unknown][] => {
      if (DROPPED.has(key)) return [];
      if (HOLD_NAMED_SCHEMAS.has(key) && isRecord(value)) {
        return [[key, Object.fromEntries(Object.entries(value).map(([field, inner]) => [field, convert(inner)]))]];
      }
      return [[key, HOLD_SCHEMAS.has(key) ? convert(value) : value]];
    });
    const { prefixItems, ...own } = Object.fromEntries(entries);
    const isTuple = Array.isArray(prefixItems) && prefixItems.length > 0;
    const tuple = isTuple && { items: prefixItems, additionalItems: own.items ?? false };
    const converted = { ...own, ...tuple, ...TAGGED.get(schema[NATIVE_TYPE]) };
    if (typeof schema.$ref !== 'string') return converted;
    const reference = this.#reference(schema.$ref, name, root);
    // Draft 7 ignores what stands beside a reference.
    return Object.keys(converted).length > 0 ? { ...converted, allOf: [reference] } : reference;
  }

  #reference(ref: string, fallback: string, root: unknown): JsonSchema {
    const target = targetOf(ref, root);
    if (target === undefined) return {};
    const shape = fingerprint(target, root);
    let name = this.#known.get(shape);
    if (name === undefined) {
      name = this.#names.take(typeName(nameOf(ref) ?? fallback));
      this.#known.set(shape, name);
      this.components[name] = this.convert(target, name, root);
    }
    return { $ref: `#/components/schemas/${name}` };
  }
}
