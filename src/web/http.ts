import { inspect } from 'node:util';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { MiddlewareHandler } from 'hono';
import {
  type CommonOptions,
  ConfigError,
  type Context,
  type Entrypoint,
  entrypoint,
  type Params,
  type ParamsOutput,
  rpc,
} from '../index.js';
import { fieldsSchema, schemaOf } from './fields.js';
import { answerRequest, type Parts } from './http-route.js';
import { parametersOf } from './routes.js';
import { Server } from './server.js';
import { checkMiddleware, checkWholeNumber } from './settings.js';

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'] as const;

/** A method that a route can have. A `GET` route answers `HEAD` too. */
export type HttpMethod = (typeof METHODS)[number];

type None = Record<never, never>;
type NameOf<Text extends string> = Text extends `${infer Name}{${string}` ? Name : Text;
type SegmentParams<Segment> = Segment extends `:${infer Text}?`
  ? { [K in NameOf<Text>]?: string }
  : Segment extends `:${infer Text}`
    ? { [K in NameOf<Text>]: string }
    : None;
type PathParams<Path> = Path extends `${infer Head}/${infer Tail}`
  ? SegmentParams<Head> & PathParams<Tail>
  : SegmentParams<Path>;
type Flat<T> = { [K in keyof T]: T[K] } & {};
type Unparsed<P extends Params> = { [K in keyof P]?: StandardSchemaV1.InferInput<P[K]> };

/** What a route's handler is given. */
export interface HttpInput<PathValues = None, Query = None, Body = undefined> {
  /** The path's parameters: text, or what their schemas give. */
  params: PathValues;
  /** The query's values that have a schema. */
  query: Query;
  /** The JSON body as its schema gives it; with no schema, undefined. */
  body: Body;
  /** The request, whose body can still be read. */
  request: Request;
  /** The IP address at the other end of the connection, which may be a proxy's. Undefined if there is no connection. */
  remoteAddress: string | undefined;
}

/** What `runner.spawn` and the test kit take for a route. Without `request`, an empty one is made. */
export type HttpSpawnInput<PathValues = None, Query = None, Body = undefined> = Partial<
  HttpInput<PathValues, Query, Body>
>;

/** What a route is made from. */
export interface HttpOptions<Deps, Path extends string, P extends Params, Q extends Params, BodyIn, Body, Result>
  extends CommonOptions {
  /** One method, or several. */
  method: HttpMethod | readonly HttpMethod[];
  /** In Hono's syntax: `/orders/:id`, `/orders/:id?`, `/files/:name{.+}`, `/assets/*`. */
  path: Path;
  /** A Standard Schema for any of the path's parameters, which arrive as text. @default each is a string */
  params?: P;
  /** A Standard Schema for each name in the query. Values arrive as text, or a list of texts. @default {} */
  query?: Q;
  /** A Standard Schema for the JSON body. @default none: the body is left to `request` */
  body?: StandardSchemaV1<BodyIn, Body>;
  /** The largest body. Past it: 413. @default the server's, which is 1 MiB */
  maxBodyBytes?: number;
  /** Hono middleware for this route, inside the server's. @default [] */
  middleware?: readonly MiddlewareHandler[];
  /** Returns a `Response`, a string for plain text, nothing for 204, or any other value for JSON. */
  handler: (
    input: HttpInput<Flat<Omit<PathParams<Path>, keyof P> & ParamsOutput<P>>, ParamsOutput<Q>, NoInfer<Body>>,
    ctx: Context<Deps>,
  ) => Result | Promise<Result>;
}

/**
 * A route on the runner's web server, which listens at the config's `webServerAddress`.
 * Input that a schema refuses and `expectedErrors` are answered with 400; other errors with 500 and the call id.
 *
 * @example
 * http({
 *   method: 'GET',
 *   path: '/orders/:id',
 *   params: { id: z.coerce.number().int() },
 *   handler: ({ params }, ctx) => ctx.deps.orders.find({ id: params.id }),
 * });
 */
export function http<
  Deps = unknown,
  Path extends string = string,
  P extends Params = None,
  Q extends Params = None,
  BodyIn = undefined,
  Body = undefined,
  Result = unknown,
>(
  options: HttpOptions<Deps, Path, P, Q, BodyIn, Body, Result>,
): Entrypoint<
  Deps,
  NoInfer<HttpSpawnInput<Flat<Omit<PathParams<Path>, keyof P> & Unparsed<P>>, Unparsed<Q>, BodyIn>>,
  NoInfer<Result>
> {
  const { path, body, middleware, maxBodyBytes, sensitiveArguments } = options;
  const methods = methodsOf(options.method);
  checkMiddleware(middleware);
  checkWholeNumber('maxBodyBytes', maxBodyBytes, 0);
  if (body && methods.every((method) => method === 'GET')) {
    throw new ConfigError(`GET ${path} cannot have a \`body\`. Use \`query\`, or another method.`);
  }
  const params = { params: pathSchema(path, options.params), query: fieldsSchema('query', options.query ?? {}) };
  const checker: Entrypoint<unknown, never> = rpc({
    params: { ...params, body: body ?? schemaOf(() => ({ value: undefined })) },
    sensitiveArguments,
    handler() {},
  });
  return entrypoint<Deps, never, Result, Parts | undefined>({
    ...options,
    type: 'HttpRequestHandler',
    options,
    // The schemas, which the checker runs untyped, make the handler's types true.
    async parse({ request, remoteAddress, ...parts } = {}, name) {
      const checked = (await checker.parse(parts as never, name)) as Parts;
      request ??= new Request(`http://localhost${path}`, { method: methods[0] });
      return { params: checked.params, query: checked.query, body: checked.body, request, remoteAddress } as never;
    },
    start(host, spawn) {
      const server = Server.of(host);
      const target = { host, spawn, takesJson: body !== undefined };
      const owner = `${host.serviceName}.${host.name}`;
      server.add({ owner, methods, path, middleware, maxBodyBytes, answer: (c) => answerRequest(c, server, target) });
      return server.serve();
    },
  });
}

function methodsOf(method: HttpMethod | readonly HttpMethod[]): HttpMethod[] {
  const methods = [method].flat();
  if (methods.length > 0 && methods.every((each) => METHODS.includes(each))) return methods;
  throw new ConfigError(`A route's method must be among ${METHODS.join(', ')}, but is ${inspect(method)}.`);
}

function pathSchema(path: string, params: Params = {}): StandardSchemaV1 {
  const names = parametersOf(path);
  const asItIs = schemaOf((value) => ({ value }));
  if ('~standard' in params) return fieldsSchema('params', params);
  const stray = Object.keys(params).find((name) => !names.includes(name));
  if (stray) throw new ConfigError(`\`params\` has a schema for ${stray}, but the path ${path} has no :${stray}.`);
  return fieldsSchema('params', { ...Object.fromEntries(names.map((name) => [name, asItIs])), ...params });
}
