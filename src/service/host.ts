import type { Logger, ResolvedConfig } from '../config/config.js';
import type { BrokerState } from '../transport/transport.js';

/** The load on one service. */
export interface ServiceHealth {
  /** Workers that are running. */
  readonly busyWorkers: number;
  /** Work that has arrived and waits for a slot. */
  readonly waitingWorkers: number;
  /** How many slots there are. */
  readonly maxWorkers: number;
}

/** A runner's condition at one moment. */
export interface Health {
  /** Whether it is running and, if it uses the broker, consuming and able to publish. */
  readonly ready: boolean;
  /** Where it is in its life. */
  readonly state: 'starting' | 'running' | 'stopping' | 'stopped';
  /** Its link to the broker. */
  readonly broker: BrokerState;
  /** By service name. */
  readonly services: Readonly<Record<string, ServiceHealth>>;
}

/** What an entrypoint or a dependency sees of its running service. */
export interface Host {
  /** The service's name. */
  readonly serviceName: string;
  /** The extension's own key in the service. */
  readonly name: string;
  /** The config in force, with the service's own `maxWorkers`. */
  readonly config: ResolvedConfig;
  /** Logs with the service's name. */
  readonly log: Logger;
  /** From 0, under `maitake run --processes`; else 0. */
  readonly processIndex: number;
  /** The whole runner's health. */
  health(): Health;
  /** One value for the whole runner, such as a web server. The first to ask for a key creates it. */
  shared<T>(key: string | symbol, create: () => T): T;
}
