import { COMMAND } from "../../program.ts";
import type { Origin } from "../../settings/assignment.ts";
import { formatCount } from "../terminal/format.ts";

/** What a person needs to know of a server that has just begun to listen. */
export interface Greeting {
  url: string;
  pid: number;
  username: string;
  /** Only if it was generated just now. */
  password?: string;
  docsDir: string;
}

export interface RunningModel {
  name: string;
  scripted: boolean;
  contextTokens: number;
  backend: string;
  backendReason: string;
}

export const SCRIPTED_NOTICE = `This is the built-in scripted model, which only echoes. Get a real one with: ${COMMAND} pull`;

export function field(label: string, text: string): string {
  return `  ${`${label}:`.padEnd(11)}${text}`;
}

export function describeLogin(username: string, generated: string | undefined, origin: Origin | undefined): string {
  if (generated !== undefined) {
    const advice = `It is shown only this once. To change it: ${COMMAND} password`;
    return [field("Username", username), field("Password", generated), " ".repeat(13) + advice].join("\n");
  }
  const which = origin ? `the password from ${origin.place}` : `your password (to reset it: ${COMMAND} password)`;
  return field("Log in", `as ${username}, with ${which}`);
}

export function describeGreeting(greeting: Greeting, passwordOrigin: Origin | undefined): string {
  const { url, username, password, docsDir } = greeting;
  return [`Listening on ${url}`, describeLogin(username, password, passwordOrigin), field("Documents", docsDir)].join(
    "\n",
  );
}

export function describeModel({ name, scripted, contextTokens, backend, backendReason }: RunningModel): string {
  return [
    field("Model", `${name}, with a context of ${formatCount(contextTokens)} tokens`),
    field("Backend", `${backend}. ${backendReason}`),
    ...(scripted ? [SCRIPTED_NOTICE] : []),
  ].join("\n");
}
