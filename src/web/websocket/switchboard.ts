/** Something asked of the hub. It is plain data, so that it can be carried to the process that has the socket. */
export type Command =
  | { readonly type: 'subscribe' | 'unsubscribe'; readonly socketId: string; readonly channel: string }
  | { readonly type: 'broadcast'; readonly channel: string; readonly frame: string }
  | { readonly type: 'unicast'; readonly socketId: string; readonly frame: string };

interface Line {
  readonly send: (frame: string) => void;
  readonly channels: Set<string>;
}

/** This process's sockets and their channels. Every push and every subscription goes through `apply`. */
export class Switchboard {
  readonly #lines = new Map<string, Line>();
  readonly #channels = new Map<string, Set<Line>>();

  connect(socketId: string, send: (frame: string) => void): void {
    this.#lines.set(socketId, { send, channels: new Set() });
  }

  disconnect(socketId: string): void {
    const line = this.#lines.get(socketId);
    for (const channel of line?.channels ?? []) this.apply({ type: 'unsubscribe', socketId, channel });
    this.#lines.delete(socketId);
  }

  has(socketId: string): boolean {
    return this.#lines.has(socketId);
  }

  subscriptions(socketId: string): string[] {
    return [...(this.#lines.get(socketId)?.channels ?? [])].sort();
  }

  /** A command for a socket that is not here does nothing. */
  apply(command: Command): void {
    if (command.type === 'broadcast') {
      for (const line of this.#channels.get(command.channel) ?? []) line.send(command.frame);
      return;
    }
    const line = this.#lines.get(command.socketId);
    if (!line) return;
    if (command.type === 'unicast') line.send(command.frame);
    else if (command.type === 'subscribe') this.#subscribe(line, command.channel);
    else this.#unsubscribe(line, command.channel);
  }

  #subscribe(line: Line, channel: string): void {
    line.channels.add(channel);
    this.#channels.set(channel, (this.#channels.get(channel) ?? new Set<Line>()).add(line));
  }

  #unsubscribe(line: Line, channel: string): void {
    const lines = this.#channels.get(channel);
    line.channels.delete(channel);
    lines?.delete(line);
    if (lines?.size === 0) this.#channels.delete(channel);
  }
}
