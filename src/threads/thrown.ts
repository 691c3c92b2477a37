import { inspect, types } from 'node:util';

/** An error on its way out of a thread. Node's own copying would lose its class and its fields. */
export interface Thrown {
  readonly name: string;
  readonly message: string;
  readonly stack: string | undefined;
  /** The names of its class and of that class's ancestors, nearest first. */
  readonly lineage: readonly string[];
  readonly fields: readonly (readonly [string, unknown])[];
  readonly cause: Thrown | undefined;
}

type NamedClass = abstract new (...args: never[]) => Error;

const MAX_CAUSES = 5;
const BUILT_IN = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError, AggregateError];

function lineageOf(error: object): string[] {
  const parent: object | null = Object.getPrototypeOf(error);
  return parent?.constructor ? [parent.constructor.name, ...lineageOf(parent)] : [];
}

function copiableFields(error: Error): [string, unknown][] {
  return Object.keys(error).flatMap((key): [string, unknown][] => {
    try {
      return key === 'cause' ? [] : [[key, structuredClone(Reflect.get(error, key))]];
    } catch {
      // A function or a socket stays behind, so that the rest can go.
      return [];
    }
  });
}

/** Describes anything that was thrown. */
export function packError(thrown: unknown, causes = MAX_CAUSES): Thrown {
  if (!(thrown instanceof Error || types.isNativeError(thrown))) {
    const message = typeof thrown === 'string' ? thrown : inspect(thrown);
    return { name: 'Error', message, stack: undefined, lineage: [], fields: [], cause: undefined };
  }
  // As in a reply's `exc_type`, an inherited name gives way to the name of the class.
  const named = [thrown, Object.getPrototypeOf(thrown)].some((holder) => Object.hasOwn(holder, 'name'));
  return {
    name: String(named ? thrown.name : thrown.constructor.name),
    message: String(thrown.message),
    stack: typeof thrown.stack === 'string' ? thrown.stack : undefined,
    lineage: lineageOf(thrown),
    fields: copiableFields(thrown),
    cause: thrown.cause !== undefined && causes > 0 ? packError(thrown.cause, causes - 1) : undefined,
  };
}

/** Makes the error again, as an instance of its nearest class that is known here. Classes are matched by name. */
export function unpackError(
  { name, message, stack, lineage, fields, cause }: Thrown,
  known: readonly NamedClass[],
): Error {
  const candidates = [...known, ...BUILT_IN];
  const [nearest = Error] = lineage.flatMap((each) => candidates.filter((candidate) => candidate.name === each));
  // The class's own constructor is not run, since what it takes is unknown.
  const error: Error = Reflect.construct(Error, [message, cause && { cause: unpackError(cause, known) }], nearest);
  for (const [key, value] of [...fields, ['name', name], ['stack', stack ?? error.stack]] as const) {
    const enumerable = key !== 'name' && key !== 'stack';
    Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
  }
  return error;
}
