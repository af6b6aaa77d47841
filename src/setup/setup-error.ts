/** A set-up failure whose message names the cause and the fix, and needs no stack trace. */
export class SetupError extends Error {
  override readonly name = "SetupError";
}
