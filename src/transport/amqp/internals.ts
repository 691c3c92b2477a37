// The only file that reaches past amqplib's public API.
import type { Duplex } from 'node:stream';
import type { Channel, ChannelModel } from 'amqplib';

interface Internals {
  stream: Duplex;
  frameMax: number;
  unparsed?: { bytes: Buffer };
  recvFrame(): { size?: number; fields: { frame?: Buffer } } | false;
}

interface ChannelInternals {
  sendMessage(fields: object, properties: object, content: Buffer): boolean;
  pushConfirmCallback(callback: (error: unknown) => void): void;
}

function internals(model: ChannelModel): Internals {
  // amqplib's types leave these fields out.
  return model.connection as unknown as Internals;
}

/** amqplib writes each frame by itself. One system call for all of a tick's frames is much cheaper. */
export function writeOncePerTick(model: ChannelModel): void {
  const socket = internals(model).stream;
  const write: (chunk: Buffer) => boolean = socket.write.bind(socket);
  const uncork = (): void => socket.uncork();
  socket.write = (chunk: Buffer): boolean => {
    if (socket.writableCorked === 0) {
      socket.cork();
      process.nextTick(uncork);
    }
    return write(chunk);
  };
}

/** Adds the bytes of its header frame to each message's properties, since amqplib rounds 64-bit integers. */
export function keepHeaderFrames(model: ChannelModel): void {
  const connection = internals(model);
  const receive = connection.recvFrame.bind(connection);
  connection.recvFrame = () => {
    const bytes = connection.unparsed?.bytes;
    const frame = receive();
    // recvFrame calls itself after reading more, and only the innermost call has seen the whole frame.
    if (frame && frame.size !== undefined) frame.fields.frame ??= bytes;
    return frame;
  };
}

/**
 * `publish` without its first step, which makes each message's headers the prototype of a new object and so costs V8
 * a new hidden class every time. Gives false when the channel's buffer is full.
 */
export function sendMessage(
  channel: Channel,
  fields: object,
  content: Buffer,
  confirmed?: (error: unknown) => void,
): boolean {
  const inner = channel as unknown as ChannelInternals;
  const writable = inner.sendMessage(fields, fields, content);
  if (confirmed) inner.pushConfirmCallback(confirmed);
  return writable;
}

/** The frame size that was agreed with the broker. */
export function frameBytes(model: ChannelModel): number {
  return internals(model).frameMax;
}
