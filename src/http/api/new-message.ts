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
  { message = "", images, audio, documents, replaces, ...overrides }: z.output<typeof newMessageSchema>,
): Promise<Turn> {
  const lists = { images: images?.map((data) => ({ data })), audio: audio?.map((data) => ({ data })), documents };
  const files = Object.entries(lists).flatMap(([list, items]) =>
    (items ?? []).map((item, index) => ({ ...item, field: `${list}.${index}` })),
  );
  return turns.send(caller, conversations.find(caller, name), {
    message,
    overrides,
    replaces,
    files: images || audio || documents ? files : undefined,
  });
}

/** A picture or a sound may come under any name. Fields that are not text are written as in JSON. */
export function messageOfForm({ fields, files }: Form): unknown {
  const isList = (name: string): name is "images" | "audio" => name === "images" || name === "audio";
  const lists: Record<"images" | "audio", string[]> = { images: [], audio: [] };
  const documents = files.flatMap(({ name, filename, data }) => (name === "documents" ? { name: filename, data } : []));
  for (const { name, data } of files.filter((file) => file.name !== "documents")) {
    const isAudio = isList(name) ? name === "audio" : formatOf(Buffer.from(data, "base64"))?.kind === "audio";
    lists[isAudio ? "audio" : "images"].push(data);
  }
  const values = Object.entries(fields).map(([name, text]) => {
    if (isList(name)) return [name, [...lists[name], ...(text ? [text] : [])]];
    const isJson = name !== "message" && Object.hasOwn(newMessageSchema.shape, name);
    return [name, isJson ? parseJson(text || "null", `'${name}'`) : text];
  });
  return { ...(files.length > 0 && { ...lists, documents }), ...Object.fromEntries(values) };
}
