/** A mistake of the user's. Only its message is shown, and the exit code is 1. */
export class CliError extends Error {
  override readonly name: string = 'CliError';
}

/** A wrong command line. The exit code is 2. */
export class UsageError extends CliError {
  override readonly name = 'UsageError';
}
