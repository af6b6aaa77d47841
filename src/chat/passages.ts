// What the gateway itself finds for a message: in the documents folder, and in the files dropped into the chat.
import { placeLabel } from "../documents/formats/places.ts";
import { toGatewayError } from "../errors.ts";
import type { Source } from "../generation/types.ts";
import type { ServedModel } from "../scheduler/served-model.ts";
import type { AttachmentName, ConversationRow } from "../store/schema.ts";
import type { ChatContext } from "./context.ts";
import type { TurnInput } from "./turn.ts";

/** A small model answers best from little, and reads slowly. */
const FOUND_CHARACTERS = 2_400;
/** A dropped file is given whole if it has no more than this, and no more characters than the context has tokens. */
const WHOLE_CHARACTERS = 24_000;
/** A follow-up is searched for with the questions of so many turns before it. */
const EARLIER_TURNS = 2;
/** Each is searched at every turn. */
const MOST_FILES = 8;

export interface Asking {
  row: ConversationRow;
  input: TurnInput;
  model: ServedModel;
  beforeSeq: number;
  /** What the model can still read in its window. */
  shown: Source[];
}

/** The question comes last, where a model attends to it most. */
export function withPassages(message: string, passages: Source[] | null | undefined): string {
  if (!passages?.length) return message;
  const quoted = passages.map((source) => `From ${placeLabel(source)}:\n${source.text}`);
  return [...quoted, `Use the text above if it helps to answer this message:\n${message}`].join("\n\n");
}

export function distinct(sources: Source[]): Source[] {
  return [...new Map(sources.map((source) => [`${source.name}\0${source.text}`, source])).values()];
}

async function fromDroppedFiles({ attachments, documents }: ChatContext, asking: Asking): Promise<Source[]> {
  const { row, input, model, beforeSeq, shown } = asking;
  const own = (input.attachments ?? []).filter(({ type }) => type === "document");
  const read = ({ name = "", filename, type }: AttachmentName): Source & { filename: string } => {
    const text = input.unstored?.get(filename)?.text ?? attachments.text(row.id, { type, filename }) ?? "";
    return { name, filename, text };
  };
  const files = [...attachments.documents(row.id, beforeSeq), ...own]
    .slice(-Math.max(MOST_FILES, own.length))
    .map(read)
    .filter((file) => !shown.some(({ filename, text }) => filename === file.filename && text === file.text));
  if (files.length === 0) return [];
  const budget = Math.min(WHOLE_CHARACTERS, model.status().model?.contextTokens ?? 0);
  if (files.reduce((sum, { text }) => sum + text.length, 0) <= budget) return files;
  const best = await documents.bestOf(files, input.message, Math.min(budget, documents.budgetCharacters));
  return best.map((source) => ({ ...source, filename: files.findLast(({ name }) => name === source.name)?.filename }));
}

function fromFolder({ conversations, documents }: ChatContext, { row, input, beforeSeq }: Asking): Promise<Source[]> {
  const earlier = conversations
    .messages(row.id, beforeSeq - 2 * EARLIER_TURNS, beforeSeq)
    .flatMap(({ role, text }) => (role === "user" ? text : []));
  return documents.relevant(
    { message: input.message, earlier },
    Math.min(FOUND_CHARACTERS, documents.budgetCharacters),
  );
}

/** The best first. If the folder cannot be searched, the turn goes on, and a warning says so. */
export async function findPassages(
  context: ChatContext,
  asking: Asking,
): Promise<{ passages: Source[]; warnings: string[] }> {
  const passages = await fromDroppedFiles(context, asking);
  try {
    return {
      passages: [...passages, ...(asking.row.searchDocuments ? await fromFolder(context, asking) : [])],
      warnings: [],
    };
  } catch (error) {
    return { passages, warnings: [`The documents could not be searched. ${toGatewayError(error).message}`] };
  }
}
