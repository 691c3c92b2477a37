type Scalar = string | number | boolean | null;
type Plain = Scalar | Plain[] | { [key: string]: Plain };
type AnyFunction = (...args: never[]) => unknown;
type Unsendable = ReadonlyMap<unknown, unknown> | ReadonlySet<unknown> | symbol | AnyFunction;

/** What a caller gets for a handler's `T`, once it has crossed the wire. */
// biome-ignore format: one case a line reads as a table
export type Received<T> =
  unknown extends T ? T
  : T extends Scalar ? T
  // biome-ignore lint/suspicious/noConfusingVoidType: a handler that returns nothing has this type
  : T extends undefined | void ? null
  : T extends bigint ? bigint | number
  : T extends Date ? Date
  : T extends Uint8Array ? Uint8Array
  : T extends { toJSON(): infer Json } ? Received<Json>
  : T extends Unsendable ? never
  : T extends readonly unknown[] ? (
      T[number][] extends T ? Received<T[number]>[]
      // Mapping a tuple that holds itself would never end.
      : T extends Plain ? T
      : { [K in keyof T]: Received<T[K]> }
    )
  // Methods stay behind, and so does a field that is undefined.
  : { [K in keyof T as T[K] extends AnyFunction ? never : K]: Received<Exclude<T[K], undefined>> | Extract<T[K], undefined> };
