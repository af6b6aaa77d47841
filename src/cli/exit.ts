export const EXIT = {
  ok: 0,
  failed: 1,
  /** A mistake in the command line or the settings. */
  usage: 2,
  /** As init scripts have it. */
  notRunning: 3,
  interrupted: 130,
} as const;

export type ExitCode = (typeof EXIT)[keyof typeof EXIT];

/** Ends a command. Its message is all that the person sees. */
export class CommandError extends Error {
  override readonly name = "CommandError";

  constructor(
    message: string,
    readonly exitCode: ExitCode = EXIT.failed,
  ) {
    super(message);
  }
}
