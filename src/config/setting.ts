import { ConfigError } from '../wire/errors.js';
import { type Rule, refusal } from './rules.js';
import { keyName } from './yaml-source.js';

/** One value of a config file, which knows its key and its line. */
export class Setting {
  readonly value: unknown;
  readonly #path: readonly string[];
  readonly #placeOf: (path: readonly string[]) => string;

  constructor(value: unknown, placeOf: (path: readonly string[]) => string, path: readonly string[] = []) {
    this.value = value;
    this.#placeOf = placeOf;
    this.#path = path;
  }

  /** Whether there is a value. An empty one, which is what an unset variable gives, means the default. */
  get isSet(): boolean {
    return this.value !== undefined && this.value !== null && this.value !== '';
  }

  /** The setting under a key of this one, which need not exist. */
  get(key: string): Setting {
    const value: unknown = Object.getOwnPropertyDescriptor(this.value ?? {}, key)?.value;
    return new Setting(value, this.#placeOf, [...this.#path, key]);
  }

  /** A message that starts with the file, the line and the key. */
  says(problem: string): string {
    return `${this.#placeOf(this.#path)}: ${keyName(this.#path)} ${problem}`;
  }

  /** The error for a value that is not what the rule expects. */
  refused(rule: Pick<Rule, 'expected' | 'secret'>): ConfigError {
    return new ConfigError(`${this.#placeOf(this.#path)}: ${refusal(keyName(this.#path), this.value, rule)}`);
  }
}
