import { SetupError } from "../src/setup/setup-error.ts";

/** Such an error names its cause and its fix, so a script ends with the message alone. */
export function reportSetupError(error: unknown): void {
  if (!(error instanceof SetupError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
