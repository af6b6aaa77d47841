// A message as it comes to a conversation: as JSON, in a frame, or as a multipart form.
import type { z } from "zod";
import type { Caller } from "../../auth/caller.ts";
import type { Chat } from "../../chat/index.ts";
import type { Turn } from "../../chat/turn.ts";
import { formatOf } from "../../media/formats.ts";
import type { Form } from "../form.ts";
import { parseJson } from "../json.ts";
import { newMessageSchema } from "./schemas.ts";

export function sendMessage(
  { conversations, turns }: Chat,
  caller: Caller,
  name: string,
  { message = "", images, audio, ...overrides }: z.output<typeof newMessageSchema>,
): Promise<Turn> {
  const offered = Object.entries({ images, audio }).flatMap(([list, files]) =>
    (files ?? []).map((data, index) => ({ field: `${list}.${index}`, data })),
  );
  return turns.send(caller, conversations.find(caller, name), message, overrides, offered);
}

/** A file may come under any name. Fields that are not text are written as in JSON. */
export function messageOfForm({ fields, files }: Form): unknown {
  const isList = (name: string): name is "images" | "audio" => name === "images" || name === "audio";
  const lists: Record<"images" | "audio", string[]> = { images: [], audio: [] };
  for (const { name, data } of files) {
    const isAudio = isList(name) ? name === "audio" : formatOf(Buffer.from(data, "base64"))?.kind === "audio";
    lists[isAudio ? "audio" : "images"].push(data);
  }
  const values = Object.entries(fields).map(([name, text]) => {
    if (isList(name)) return [name, [...lists[name], ...(text ? [text] : [])]];
    const isJson = name !== "message" && Object.hasOwn(newMessageSchema.shape, name);
    return [name, isJson ? parseJson(text || "null", `'${name}'`) : text];
  });
  return { ...lists, ...Object.fromEntries(values) };
}
