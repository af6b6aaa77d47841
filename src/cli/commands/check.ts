import { CommandError } from "../exit.ts";

export function check(): void {
  throw new CommandError("This command is not built yet.");
}
