// The checks that need the engine. They run before anything is stored, so that a refusal changes nothing.

import { type Caller, partitionOf } from "../auth/caller.ts";
import { GatewayError } from "../errors.ts";
import { type GenerationRequest, type JsonObject, mediaOf } from "../generation/types.ts";
import { LIMITS } from "../limits.ts";
import { type Offered, prepare, refusal } from "../media/attachment.ts";
import { checkCount } from "../media/present.ts";
import type { ServedModel } from "../scheduler/served-model.ts";
import type { NewAttachment } from "../store/attachments.ts";

/** Room for a template's own words, and for markers that were made inert. */
const TEMPLATE_TOKENS = 256;
const MOST_TOKENS_PER_BYTE = 2;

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

export async function checkAttachments(model: ServedModel, offered: Offered[]): Promise<NewAttachment[]> {
  checkCount(offered);
  const files: NewAttachment[] = [];
  for (const each of offered) {
    const { kind, file, format, media } = await prepare(each, await model.recipient()).catch(refusal(each));
    files.push({
      type: kind,
      filename: `${crypto.randomUUID()}.${format.extension}`,
      contentType: format.type,
      file,
      media,
    });
  }
  return files;
}

/** `request` holds no history, since that can be dropped. A short one is not worth a trip to the engine. */
export async function checkFits(model: ServedModel, request: () => GenerationRequest): Promise<void> {
  const limit = (model.status().model ?? (await model.ready())).maxPromptTokens;
  // What the request holds depends on what the model can do, which is known only now.
  const { messages, tools, thinking } = request();
  const hasMedia = messages.flatMap(mediaOf).length > 0;
  const bytes = hasMedia ? limit : Buffer.byteLength(JSON.stringify([messages, tools]));
  if (bytes * MOST_TOKENS_PER_BYTE + TEMPLATE_TOKENS <= limit) return;
  const tokens = await model.countTokens({ messages, tools, thinking });
  if (tokens <= limit) return;
  throw new GatewayError(
    "context_overflow",
    `The message is too long: with the instruction${hasMedia ? " and attachments" : ""} it takes ${tokens} tokens, and the model's context has room ` +
      `for ${limit}. Shorten it.`,
    { field: "message" },
  );
}
