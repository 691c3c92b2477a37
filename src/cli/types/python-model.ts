// What python/read_services prints.

/** One key of an object, or one parameter of a method. */
export interface Field {
  name: string;
  type: TypeNode;
  optional: boolean;
}

/** An object. `rest` is the type of its other keys, and `also` a type whose keys it has too. */
export interface ObjectNode {
  kind: 'object';
  fields: Field[];
  rest?: TypeNode;
  also?: TypeNode;
}

/** A Python type, as its values are in TypeScript. A named one is an index into the model's `types`. */
export type TypeNode =
  | { kind: 'builtin'; name: string }
  | { kind: 'literal'; value: string | number | boolean }
  | { kind: 'named'; index: number }
  | { kind: 'array'; of: TypeNode }
  | { kind: 'tuple' | 'union'; of: TypeNode[] }
  | ObjectNode;

/** A class that Nameko runs. Its `name` is null when only running it would tell. */
export interface PythonService {
  className: string;
  name: string | null;
  doc: string | null;
  methods: { name: string; doc: string | null; params: ObjectNode; result: TypeNode }[];
}

/** The services in some Python files, and the named types that they mention. */
export interface PythonModel {
  services: PythonService[];
  types: { name: string; doc: string | null; type: TypeNode }[];
  warnings: string[];
}
