import { Administrator, generatePassword } from "../../auth/administrator.ts";
import { openStore } from "../../store/index.ts";
import type { Context } from "../context.ts";
import { CommandError, EXIT } from "../exit.ts";
import { field } from "../server/greeting.ts";
import { askSecret, readPiped } from "../terminal/input.ts";

const SOUND_LENGTH = 8;
/** Well within what a login request may hold. */
const MAX_LENGTH = 1024;

/** Empty if the person wants one generated. */
async function readPassword({ terminal, signal }: Context): Promise<string> {
  if (!process.stdin.isTTY) return readPiped(signal, false);
  const password = await askSecret(terminal, "New password (Enter to generate one): ");
  if (password !== "" && password !== (await askSecret(terminal, "Once more: "))) {
    throw new CommandError("The two differ. Nothing was changed.");
  }
  return password;
}

export async function password(context: Context, { generate }: { generate?: boolean }): Promise<void> {
  const { settings, origins, terminal } = context;
  const configured = origins.get("auth.password");
  if (configured) {
    throw new CommandError(`The password is set by ${configured.place}. Change or remove it there, and restart.`);
  }
  const chosen = generate ? "" : await readPassword(context);
  if (/[\n\uFFFD]/.test(chosen) || chosen.length > MAX_LENGTH) {
    throw new CommandError(`A password must be one line of UTF-8, of at most ${MAX_LENGTH} characters.`, EXIT.usage);
  }
  const generated = chosen === "" ? generatePassword() : undefined;
  using store = openStore(settings.dataDir);
  await new Administrator(store).setPassword(generated ?? chosen);

  const { username } = settings.auth;
  terminal.result({ username, password: generated }, `Changed the password of ${username}, and ended every login.`);
  if (generated) terminal.say(field("Password", generated));
  else if (chosen.length < SOUND_LENGTH)
    terminal.warn(`A password of under ${SOUND_LENGTH} characters is easy to guess.`);
}
