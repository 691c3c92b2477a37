import { destination } from 'pino';
import { ConfigError, type Host } from '../index.js';
import { classOf, filterOf, formatterOf, INFO, levelFilter, levelOf, type Section, WARNING } from './logging-parts.js';
import { isObject, messageOf, type TraceFilter, type TraceFormatter } from './record.js';
import { fileSink, filtered, logSink, type Sink } from './sinks.js';
import { TraceFile } from './trace-file.js';

const STREAMS = new Map<unknown, number>([
  ['ext://sys.stdout', 1],
  ['ext://sys.stderr', 2],
]);

function child(parent: unknown, key: string): Section | undefined {
  const value = isObject(parent) && Object.hasOwn(parent, key) ? parent[key] : undefined;
  return isObject(value) ? value : undefined;
}

function namesIn(list: unknown): string[] {
  return [list ?? []].flat().map(String);
}

/** Reads the `nameko_tracer` logger out of `LOGGING`, which is the dict of Python's `logging.config`. */
class LoggingReader {
  readonly unsupported = new Set<string>();
  readonly #note = (what: string): void => void this.unsupported.add(what);
  readonly #host: Host;
  readonly #logging: Section | undefined;
  readonly #onFailure: (error: unknown) => void;

  constructor(host: Host, onFailure: (error: unknown) => void) {
    this.#host = host;
    this.#logging = child(host.config.settings, 'LOGGING');
    this.#onFailure = onFailure;
  }

  read(): Sink | undefined {
    const loggers = child(this.#logging, 'loggers');
    const logger = child(loggers, 'nameko_tracer');
    if (!logger) return undefined;
    const root = child(this.#logging, 'root') ?? child(loggers, '') ?? {};
    const sinks = namesIn(logger.handlers).map((name) => this.#handler(this.#named('handlers', name)));
    // Maitake's own log stands for the root logger's handlers.
    const propagates = Boolean(logger.propagate ?? true) && (sinks.length === 0 || namesIn(root.handlers).length > 0);
    const level = levelOf(logger) || levelOf({ level: root.level ?? WARNING });
    if (propagates && sinks.length === 0 && level <= INFO && levelOf(root) > INFO) {
      this.#note("a level for nameko_tracer below the root's (give it a handler of its own)");
    }
    if (propagates) sinks.push(logSink(this.#host.config.logger));
    return filtered(this.#filters(logger, level), sinks);
  }

  #named(kind: string, name: string): Section {
    const section = child(child(this.#logging, kind), name);
    if (!section) throw new ConfigError(`LOGGING refers to "${name}", which is not among its ${kind}.`);
    return section;
  }

  #filters(section: Section, level: number): TraceFilter[] {
    const named = namesIn(section.filters).flatMap((name) => filterOf(this.#named('filters', name), this.#note));
    return [levelFilter(level), ...named];
  }

  #handler(handler: Section): Sink {
    const named = handler.formatter ? this.#named('formatters', String(handler.formatter)) : undefined;
    const formatter = named ? formatterOf(named, this.#note) : messageOf;
    return filtered(this.#filters(handler, levelOf(handler)), this.#outputs(handler, formatter));
  }

  #outputs(handler: Section, formatter: TraceFormatter): Sink[] {
    const kind = classOf(handler);
    switch (kind) {
      case 'logging.NullHandler':
        return [];
      case 'logging.StreamHandler':
        return [this.#stream(handler.stream ?? 'ext://sys.stderr', formatter)];
      case 'logging.FileHandler':
      case 'logging.handlers.WatchedFileHandler':
        return [this.#file(handler, formatter)];
      case 'logging.handlers.RotatingFileHandler':
      case 'logging.handlers.TimedRotatingFileHandler':
        this.#note(`the rotation of ${kind} (the file only grows; logrotate can move it at any time)`);
        return [this.#file(handler, formatter)];
      default:
        this.#note(`the handler ${kind} (its records go to this log)`);
        return [logSink(this.#host.config.logger)];
    }
  }

  #stream(name: unknown, formatter: TraceFormatter): Sink {
    if (!STREAMS.has(name)) this.#note(`the stream ${name} (its records go to stderr)`);
    const stream = destination({ fd: STREAMS.get(name) ?? 2, sync: true }).on('error', this.#onFailure);
    return { write: (record) => void stream.write(`${formatter(record)}\n`) };
  }

  #file({ filename, mode }: Section, formatter: TraceFormatter): Sink {
    if (typeof filename !== 'string') throw new ConfigError('A file handler in LOGGING needs a `filename`.');
    const flag = mode === 'w' && this.#host.processIndex === 0 ? 'w' : 'a';
    return fileSink(new TraceFile(filename, this.#onFailure, flag), formatter);
  }
}

/** Where a Nameko config sends traces, if it says. It warns, in one line, of all that it cannot honour. */
export function sinkFromSettings(host: Host, onFailure: (error: unknown) => void): Sink | undefined {
  const reader = new LoggingReader(host, onFailure);
  const sink = reader.read();
  for (const adapter of Object.values(child(host.config.settings.TRACER, 'ADAPTERS') ?? {})) {
    reader.unsupported.add(`the adapter ${adapter} (give tracer() one in \`adapters\`)`);
  }
  if (reader.unsupported.size > 0) {
    host.config.logger.warn(`the tracer cannot honour this in the config: ${[...reader.unsupported].join('; ')}`);
  }
  return sink;
}
