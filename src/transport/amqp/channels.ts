import type { Channel } from 'amqplib';

export const ACCESS_REFUSED = 403;
export const NOT_FOUND = 404;
export const PRECONDITION_FAILED = 406;

/** The AMQP reply code with which the broker closed a channel, if that is what happened. */
export function replyCode(error: unknown): number | undefined {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === 'number' ? code : undefined;
}

/** The broker's own words, without amqplib's wrapping. */
export function replyText(error: unknown): string {
  const { message } = error as Error;
  return /with message "(.*)"$/s.exec(message)?.[1] ?? message;
}

/** Calls `listener` when a channel closes, with the broker's error if it gave one, before any confirm is failed. */
export function onClosed(channel: Channel, listener: (error: Error | undefined) => void): void {
  let cause: Error | undefined;
  channel.on('error', (error: Error) => {
    cause = error;
  });
  channel.prependListener('close', () => listener(cause));
}

/** Closes a channel that may be closed already. */
export async function closeQuietly(channel: Channel | undefined): Promise<void> {
  await channel?.close().catch(() => {});
}
