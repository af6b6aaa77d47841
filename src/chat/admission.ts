// The checks that need the engine. They run before anything is stored, so that a refusal changes nothing.

import { type Caller, partitionOf } from "../auth/caller.ts";
import type { Documents } from "../documents/index.ts";
import { GatewayError } from "../errors.ts";
import { type GenerationRequest, type JsonObject, mediaOf } from "../generation/types.ts";
import { LIMITS } from "../limits.ts";
import { decode, type Offered, prepare, type Recipient, refusal } from "../media/attachment.ts";
import { checkCount } from "../media/present.ts";
import type { ServedModel } from "../scheduler/served-model.ts";
import type { NewAttachment } from "../store/attachments.ts";
import type { AttachmentName } from "../store/schema.ts";
import { countNear } from "./fitting.ts";

export function checkTextLength(field: string, text: string): void {
  if (text.length <= LIMITS.messageCharacters) return;
  const message = `'${field}' has ${text.length} characters; the limit is ${LIMITS.messageCharacters}.`;
  throw new GatewayError("too_large", message, { field });
}

export async function checkResponseSchema(
  model: ServedModel,
  caller: Caller,
  schema: JsonObject | null | undefined,
): Promise<void> {
  if (!schema) return;
  const field = "responseSchema";
  const bytes = Buffer.byteLength(JSON.stringify(schema));
  if (bytes > LIMITS.schemaBytes) {
    throw new GatewayError("too_large", `'${field}' has ${bytes} bytes; the limit is ${LIMITS.schemaBytes}.`, {
      field,
    });
  }
  model.requireUp();
  try {
    await model.checkSchema(schema, partitionOf(caller));
  } catch (error) {
    if (!(error instanceof GatewayError) || error.code !== "invalid_schema") throw error;
    throw new GatewayError(error.code, `'${field}' cannot be used. ${error.message}`, { field });
  }
}

/** With a name, it is a document to read. */
export type OfferedFile = Offered & { name?: string };

async function readDocument(documents: Documents, offered: Offered, name: string): Promise<NewAttachment> {
  const file = await Promise.try(decode, offered).catch(refusal(offered));
  const text = (await documents.textOf(name, file)).toWellFormed();
  return {
    type: "document",
    name,
    filename: crypto.randomUUID(),
    contentType: "application/octet-stream",
    file,
    media: [],
    text,
  };
}

/** `recipient` is asked only if there is a picture or a sound. */
export async function readAttachments(
  documents: Documents,
  recipient: () => Promise<Recipient>,
  offered: OfferedFile[],
): Promise<NewAttachment[]> {
  checkCount(offered);
  const files: NewAttachment[] = [];
  for (const each of offered) {
    if (each.name !== undefined) files.push(await readDocument(documents, each, each.name));
    else {
      const { kind, file, format, media } = await prepare(each, await recipient()).catch(refusal(each));
      const filename = `${crypto.randomUUID()}.${format.extension}`;
      files.push({ type: kind, filename, contentType: format.type, file, media, text: null });
    }
  }
  return files;
}

export function namesOf(files: NewAttachment[]): AttachmentName[] | null {
  return files.length > 0 ? files.map(({ type, filename, name }) => ({ type, filename, name })) : null;
}

/** `request` holds no history, since that can be dropped. */
export async function checkFits(model: ServedModel, request: () => GenerationRequest): Promise<void> {
  const limit = (model.status().model ?? (await model.ready())).maxPromptTokens;
  // What the request holds depends on what the model can do, which is known only now.
  const made = request();
  const hasMedia = made.messages.flatMap(mediaOf).length > 0;
  const tokens = await countNear(model, made, limit);
  if (tokens <= limit) return;
  throw new GatewayError(
    "context_overflow",
    `The message is too long: with the instruction${hasMedia ? " and attachments" : ""} it takes ${tokens} tokens, and the model's context has room ` +
      `for ${limit}. Shorten it.`,
    { field: "message" },
  );
}
