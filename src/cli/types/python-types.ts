import { isRecord } from '../../wire/record.js';
import { type JsonSchema, NATIVE_TYPE } from '../describe/json-schema.js';
import { type Names, typeName } from './names.js';
import { block, docstring, forwardReference, isPlainName, pythonString } from './python-syntax.js';
import { fingerprint, nameOf, targetOf } from './schema-refs.js';

/** Where a schema stands. */
export interface Place {
  /** The schema that its references point into. */
  root: unknown;
  /** Whether Python sends the value or gets it. */
  side: 'input' | 'output';
  /** What to call a type that is made for it. */
  name: string;
  /** What to call it in a warning. */
  path: string;
}

const SCALARS = new Map<unknown, string>([
  ['string', 'str'],
  ['integer', 'int'],
  ['number', 'float'],
  ['boolean', 'bool'],
  ['null', 'None'],
]);
const TAGGED = new Map<unknown, string>([
  ['Date', 'datetime'],
  ['Uint8Array', 'bytes'],
]);

/** Joins types with `|`. */
export function union(members: readonly string[]): string {
  return members.includes('Any') ? 'Any' : [...new Set(members)].join(' | ') || 'Never';
}

function literals(values: readonly unknown[]): string[] {
  const exact = values.flatMap((value) => {
    if (typeof value === 'boolean') return value ? 'True' : 'False';
    if (typeof value === 'string') return pythonString(value);
    return Number.isSafeInteger(value) ? String(value) : [];
  });
  const others = values.flatMap((value) => {
    if (typeof value === 'object') return value === null ? 'None' : 'Any';
    return typeof value === 'number' && !Number.isSafeInteger(value) ? 'float' : [];
  });
  return exact.length > 0 ? [`Literal[${exact.join(', ')}]`, ...others] : others;
}

/** Turns JSON Schemas into Python types, and gathers the definitions that those need. */
export class PythonTypes {
  /** The lines of each `TypedDict` and alias. */
  readonly definitions: string[][] = [];
  /** The paths of the values that had to be `Any`. */
  readonly untyped: string[] = [];
  readonly #known = new Map<string, string>();
  readonly #names: Names;
  readonly #tagged: boolean;

  constructor(names: Names, tagged: boolean) {
    this.#names = names;
    this.#tagged = tagged;
  }

  /** The members of a schema's type, for `union`. */
  members(schema: unknown, place: Place): string[] {
    if (schema === false) return [];
    if (!isRecord(schema)) return this.#any(place);
    const { $ref, type, allOf } = schema;
    const choices = schema.anyOf ?? schema.oneOf;
    const native = TAGGED.get(schema[NATIVE_TYPE]);
    if (native) return [this.#tagged ? native : 'str'];
    if (typeof $ref === 'string') return this.#referred($ref, place);
    if ('const' in schema) return literals([schema.const]);
    if (Array.isArray(schema.enum)) return literals(schema.enum);
    if (Array.isArray(choices)) return choices.flatMap((choice) => this.members(choice, place));
    if (Array.isArray(allOf)) return this.#intersection(allOf, place);
    if (Array.isArray(type)) return type.flatMap((each) => this.members({ ...schema, type: each }, place));
    if (type === 'array') return [this.#array(schema, place)];
    if (type === 'object') return [this.#object(schema, place)];
    const scalar = SCALARS.get(type);
    return scalar ? [scalar] : this.#any(place);
  }

  #type(schema: unknown, place: Place, name: string, step: string): string {
    return union(this.members(schema, { ...place, name: place.name + name, path: place.path + step }));
  }

  #any(place: Place): string[] {
    this.untyped.push(place.path);
    return ['Any'];
  }

  /** Defines a type once for each shape. Its name is known before its body is made, so the body may mention it. */
  #define(kind: string, schema: JsonSchema, place: Place, make: (name: string) => string[]): string {
    const shape = fingerprint(schema, place.root);
    const key = [kind, shape.includes('"prefixItems"') && place.side, shape].join();
    const known = this.#known.get(key);
    if (known) return known;
    const name = this.#names.take(typeof schema.title === 'string' ? typeName(schema.title) : place.name);
    this.#known.set(key, name);
    this.definitions.push(make(name));
    return name;
  }

  #referred(ref: string, outer: Place): string[] {
    const target = targetOf(ref, outer.root);
    if (!isRecord(target)) return this.#any(outer);
    const given = nameOf(ref);
    const place = given ? { ...outer, name: typeName(given) } : outer;
    if (target.type === 'object' && hasFields(target)) return this.members(target, place);
    const alias = (name: string): string[] => {
      const members = this.members(target, { ...place, name: `${name}Value` }).filter((member) => member !== name);
      return [`${name}: TypeAlias = ${forwardReference(union(members))}`];
    };
    return [this.#define('alias', target, place, alias)];
  }

  #intersection(parts: unknown[], place: Place): string[] {
    if (parts.length === 1) return this.members(parts[0], place);
    const objects = parts.map((part) =>
      isRecord(part) && typeof part.$ref === 'string' ? targetOf(part.$ref, place.root) : part,
    );
    if (!objects.every(hasFields)) return this.#any(place);
    const properties = Object.fromEntries(objects.flatMap((part) => Object.entries(part.properties)));
    return [this.#object({ properties, required: objects.flatMap((part) => part.required ?? []) }, place)];
  }

  #array({ prefixItems, items, minItems }: JsonSchema, place: Place): string {
    if (!Array.isArray(prefixItems)) return `list[${this.#type(items, place, 'Item', '[]')}]`;
    const types = [...prefixItems, ...(items ? [items] : [])].map((item) => this.#type(item, place, 'Item', '[]'));
    // Python may send a tuple, but what it gets is always a list.
    if (place.side === 'output') return `list[${union(types)}]`;
    const isFixed = !items && (typeof minItems !== 'number' || minItems >= types.length);
    return isFixed ? `tuple[${types.join(', ') || '()'}]` : `tuple[${union(types)}, ...]`;
  }

  #object(schema: JsonSchema, place: Place): string {
    if (!hasFields(schema)) {
      const values = schema.additionalProperties;
      const isTyped = isRecord(values) && Object.keys(values).length > 0;
      return `dict[str, ${isTyped ? this.#type(values, place, 'Value', '[]') : 'Any'}]`;
    }
    return this.#define('dict', schema, place, (name) => {
      const isClass = Object.keys(schema.properties).every(isPlainName);
      const fields = Object.entries(schema.properties).map(([key, field]) => {
        const type = this.#type(field, { ...place, name }, typeName(key), `.${key}`);
        const written = isClass ? type : forwardReference(type);
        const isRequired = Array.isArray(schema.required) && schema.required.includes(key);
        return `${isClass ? key : pythonString(key)}: ${isRequired ? written : `NotRequired[${written}]`}`;
      });
      if (isClass) return block(`class ${name}(TypedDict)`, [...docstring(schema.description), ...fields]);
      return [`${name} = TypedDict("${name}", {`, ...fields.map((field) => `    ${field},`), '})'];
    });
  }
}

function hasFields(schema: unknown): schema is JsonSchema & { properties: Record<string, unknown> } {
  return isRecord(schema) && isRecord(schema.properties) && Object.keys(schema.properties).length > 0;
}
