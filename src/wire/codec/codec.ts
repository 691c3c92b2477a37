import { constants } from 'node:buffer';
import { inflateSync } from 'node:zlib';
import { ConfigError, MalformedRequest, MessageTooLarge } from '../errors.js';
import { createFormats, type Format } from './formats.js';
import type { Body, Codec, CodecOptions } from './serializer.js';

export { MAX_DEPTH } from './limits.js';

// Reading pickle runs code of the sender's choice.
const PICKLE = ['pickle', 'application/x-python-serialize'];

// kombu's name for what is really zlib.
const ZLIB = 'application/x-gzip';

/** Builds the reader and writer of message bodies. Throws `ConfigError` for a format that it does not know. */
export function createCodec(options: CodecOptions): Codec {
  const { maxMessageBytes } = options;
  const formats = createFormats(options);
  const preferred = findFormat(formats, 'serializer', options.serializer);
  const others = options.accept.filter((name) => !isPickle(name)).map((name) => findFormat(formats, 'accept', name));
  const accepted = new Map([...others, preferred].map((format) => [bareType(format.contentType), format]));

  function acceptedFormat(contentType: string): Format | undefined {
    return accepted.get(contentType) ?? accepted.get(bareType(contentType));
  }

  function checkSize({ length }: Buffer): void {
    if (length > maxMessageBytes) {
      throw new MessageTooLarge(`The body has ${length} bytes, and maxMessageBytes allows ${maxMessageBytes}.`);
    }
  }

  return {
    encode(value: unknown, contentType?: string): Body {
      const format = (contentType && acceptedFormat(contentType)) || preferred;
      // Bytes are copied too: a serializer may reuse its buffer before this body is sent.
      const content = Buffer.from(format.encode(value));
      checkSize(content);
      return { content, contentType: format.contentType, contentEncoding: format.contentEncoding };
    },

    decode(content: Buffer, contentType: string | undefined, compression?: unknown): unknown {
      if (!contentType) throw new MalformedRequest('The message has no content type.');
      const format = acceptedFormat(contentType);
      if (!format) {
        const choices = [...accepted.keys()].join(', ');
        throw new MalformedRequest(`The content type ${quote(contentType)} is not accepted. Accepted: ${choices}.`);
      }
      checkSize(content);
      const body = compression ? inflate(content, compression, maxMessageBytes) : content;
      if (body.length === 0) throw new MalformedRequest('The body is empty.');
      return format.decode(body);
    },
  };
}

function findFormat(formats: Map<string, Format>, setting: string, name: string): Format {
  const format = formats.get(name) ?? [...formats.values()].findLast((f) => bareType(f.contentType) === bareType(name));
  if (isPickle(name) || (format && isPickle(format.contentType))) {
    throw new ConfigError(`${setting} names pickle, which is never read or written. Use json, msgpack or yaml.`);
  }
  if (format) return format;
  const choices = [...formats.keys()].join(', ');
  throw new ConfigError(`${setting} names ${quote(name)}, which is not one of ${choices}. Add it to serializers.`);
}

function isPickle(name: string): boolean {
  return PICKLE.includes(bareType(name));
}

/** A content type without parameters such as `; charset=utf-8`. */
function bareType(contentType: string): string {
  return contentType.replace(/;.*/s, '').trim().toLowerCase();
}

function inflate(content: Buffer, compression: unknown, maxBytes: number): Buffer {
  if (compression !== ZLIB) {
    const name = typeof compression === 'string' ? quote(compression) : 'of this message';
    throw new MalformedRequest(`The compression ${name} is not supported. Only zlib (${ZLIB}) is.`);
  }
  try {
    return inflateSync(content, { maxOutputLength: Math.min(maxBytes, constants.MAX_LENGTH) });
  } catch (error) {
    if ((error as { code?: unknown }).code === 'ERR_BUFFER_TOO_LARGE') {
      throw new MessageTooLarge(`The body inflates past the ${maxBytes} bytes that maxMessageBytes allows.`);
    }
    throw new MalformedRequest('The body is marked as compressed, but is not valid zlib data.');
  }
}

/** A peer's text, made short and safe for a log line. */
function quote(text: string): string {
  return JSON.stringify(text.slice(0, 100).replace(/[^ -~]/g, '?'));
}
