import { z } from "zod";
import { isObject } from "../../../generation/json.ts";
import { jsonAsSent } from "../../json.ts";
import type { Warn } from "../../route.ts";
import { flag, jsonObject, optionalText, skipHosted } from "../fields.ts";
import { type DraftMessage, History, type Piece } from "../history.ts";
import { message, repeated } from "./proto.ts";

const fileFields = { inlineData: message({ data: optionalText }).nullish(), fileData: jsonObject.nullish() };

const partSchema = message({
  ...fileFields,
  text: optionalText,
  thought: flag,
  functionCall: message({ id: optionalText, name: z.string(), args: z.unknown().optional() }).nullish(),
  functionResponse: message({
    id: optionalText,
    name: optionalText,
    // `jsonObject` would give a copy, of which `jsonAsSent` knows nothing.
    response: z.unknown().refine(isObject, "expected an object").meta({ type: "object" }).nullish(),
    parts: repeated(message(fileFields)).nullish(),
  }).nullish(),
});

export const contentSchema = message({
  role: z.enum(["user", "model", "assistant", "system", "function", "tool", ""]).nullish(),
  parts: repeated(partSchema).nullish(),
});

type Content = z.infer<typeof contentSchema>;

function filesOf({ inlineData, fileData }: z.infer<z.ZodObject<typeof fileFields>>, field: string): Piece[] {
  if (inlineData) return [{ field: `${field}.inlineData`, data: inlineData.data ?? "" }];
  return fileData ? [{ field: `${field}.fileData`, data: undefined }] : [];
}

const HOSTED_PARTS = ["executableCode", "codeExecutionResult", "toolCall", "toolResponse"];

/** A result must be an object here, so clients wrap plain text in one. The model reads it better unwrapped. */
function toResult(response: object): string {
  const [only, ...others] = Object.entries(response);
  const wrapped = only && others.length === 0 && ["output", "result", "content"].includes(only[0]);
  return wrapped && typeof only[1] === "string" ? only[1] : jsonAsSent(response);
}

function addContent(history: History, role: "system" | "user" | "assistant", { parts }: Content, field: string): void {
  const pieces: Piece[] = [];
  for (const [index, part] of (parts ?? []).entries()) {
    const at = `${field}.parts.${index}`;
    const { text, thought, functionCall: call, functionResponse: result } = part;
    pieces.push(...filesOf(part, at));
    for (const kind of HOSTED_PARTS) if (part[kind]) skipHosted(at, kind, history.warn);
    if (typeof text === "string" && !thought) pieces.push(text);
    if (call) history.addCall(call, call.args, `${at}.functionCall.args`);
    if (result) {
      const files = (result.parts ?? []).flatMap((each, place) =>
        filesOf(each, `${at}.functionResponse.parts.${place}`),
      );
      history.addResult(result, [toResult(result.response ?? {}), ...files], `${at}.functionResponse.name`);
    }
  }
  // The SDKs' chats keep each event of a streamed reply as a content of its own.
  if (pieces.length > 0) history.add(role, pieces, "");
}

export function toMessages(
  instruction: string | Content | null | undefined,
  contents: Content[],
  warn: Warn,
): DraftMessage[] {
  const history = new History("contents", warn);
  if (typeof instruction === "string") history.add("system", [instruction]);
  else if (instruction) addContent(history, "system", instruction, "systemInstruction");
  for (const [index, content] of contents.entries()) {
    const { role } = content;
    const speaker = role === "model" || role === "assistant" ? "assistant" : role === "system" ? role : "user";
    addContent(history, speaker, content, `contents.${index}`);
  }
  return history.finish();
}
