// What to tell someone who named a model that is not here.
import { closestName } from "../closest-name.ts";
import { shellWord } from "../command.ts";
import { COMMAND } from "../program.ts";
import { CATALOG, catalogModel, isSafePath } from "./catalog.ts";

export function pullCommand(reference: string): string {
  return `${COMMAND} pull ${shellWord(reference)}`;
}

/** A name that can be pulled is no slip of the hand, however near it is to one of `installed`. */
export function adviceForAbsent(name: string, installed: string[]): string {
  if (catalogModel(name) || (name.includes("/") && isSafePath(name))) return `To download it: ${pullCommand(name)}`;
  const meant = closestName(name, [...installed, ...CATALOG.map((model) => model.name)]);
  if (meant === undefined) return `To list the models: ${COMMAND} models`;
  return `Did you mean ${meant}?${installed.includes(meant) ? "" : ` To download that: ${pullCommand(meant)}`}`;
}
