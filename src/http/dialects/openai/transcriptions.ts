// The engine has no call for transcribing, so a model that hears is asked to, a piece at a time.
import { Readable } from "node:stream";
import { z } from "zod";
import { toGatewayError } from "../../../errors.ts";
import type { Media } from "../../../generation/types.ts";
import { LIMITS } from "../../../limits.ts";
import { prepare, refusal } from "../../../media/attachment.ts";
import type { Form } from "../../form.ts";
import { type Route, route } from "../../route.ts";
import { invalid, optionalText, unsupported } from "../fields.ts";
import { textOf } from "../reply.ts";
import type { Client, DialectService } from "../service.ts";
import { sse, streamHeaders } from "../stream.ts";
import { errorBody, openAiWire } from "./wire.ts";

/** Several times what anyone says in a piece, in any language. */
const MOST_TOKENS = 1_024;

const requestSchema = z.looseObject({
  file: z.string().describe("A file of the form. In JSON, base64"),
  model: optionalText,
  language: z.string().max(40).nullish(),
  prompt: z.string().max(4_000).nullish(),
  response_format: z.enum(["json", "text", "verbose_json", "srt", "vtt"]).nullish(),
  temperature: z.coerce.number().min(0).max(2).nullish(),
  stream: z.union([z.boolean(), z.stringbool()]).nullish(),
});

const segmentSchema = z.object({ id: z.int(), start: z.number(), end: z.number(), text: z.string() });
const replySchema = z.object({
  text: z.string(),
  usage: z.object({ type: z.literal("duration"), seconds: z.number() }),
  task: z.literal("transcribe").optional(),
  language: z.string().optional().describe("As it was given. It is not detected"),
  duration: z.number().optional(),
  segments: z.array(segmentSchema).optional().describe("One for each piece"),
});

type Request = z.infer<typeof requestSchema>;
type Segment = z.infer<typeof segmentSchema>;

function fromForm({ fields, files }: Form): unknown {
  if (fields["timestamp_granularities[]"] === "word")
    throw unsupported("timestamp_granularities", "words are not timed");
  const given = Object.entries(fields).filter(([, value]) => value !== "");
  return { ...Object.fromEntries(given), ...(files[0] && { file: files[0].data }) };
}

function languageName(code: string): string {
  try {
    return new Intl.DisplayNames("en", { type: "language" }).of(code) ?? code;
  } catch {
    throw invalid("language", "must be a code such as en or de");
  }
}

function instructionOf({ language, prompt }: Request): string {
  return [
    `Transcribe this speech, in ${language ? languageName(language) : "the language that is spoken"}.`,
    "Write only the words that are said, and numbers as digits.",
    ...(prompt ? [`It may use these words and spellings: ${prompt}`] : []),
  ].join(" ");
}

async function* transcribe(
  service: DialectService,
  client: Client,
  body: Request,
  pieces: Media[],
): AsyncGenerator<Segment> {
  const text = instructionOf(body);
  let start = 0;
  for (const [id, piece] of pieces.entries()) {
    const messages = [{ role: "user" as const, text, media: [{ field: "file", data: piece.data, at: text.length }] }];
    const draft = {
      model: body.model,
      messages,
      temperature: body.temperature ?? 0,
      maxTokens: MOST_TOKENS,
      private: true,
    };
    const reply = await service.whole(client, draft, (_, whole) => whole);
    if (reply instanceof Response) return;
    if (reply.reason === "length") client.warn(`The text of piece ${id + 1} was cut: the model did not end it.`);
    const end = Math.round((start + (piece.kind === "audio" ? piece.seconds : 0)) * 1000) / 1000;
    yield { id, start, end, text: textOf(reply.parts, "text").trim() };
    start = end;
  }
}

const joined = (segments: Segment[]): string => segments.flatMap(({ text }) => text || []).join(" ");

function toSubtitles(segments: Segment[], format: "srt" | "vtt"): string {
  const time = (seconds: number): string =>
    new Date(seconds * 1000)
      .toISOString()
      .slice(11, 23)
      .replace(".", format === "srt" ? "," : ".");
  const cues = segments
    .filter(({ text }) => text)
    .map(({ start, end, text }, index) => {
      // A blank line or an arrow would end the cue, and a bracket would begin a tag.
      const line = text.replace(/\s+/g, " ").replaceAll("-->", "->");
      return `${index + 1}\n${time(start)} --> ${time(end)}\n${format === "vtt" ? Bun.escapeHTML(line).replaceAll("&#x27;", "'") : line}\n`;
    });
  return [...(format === "vtt" ? ["WEBVTT\n"] : []), ...cues].join("\n");
}

async function* toEvents(first: Segment[], rest: AsyncIterable<Segment>): AsyncGenerator<string> {
  const segments = [...first];
  yield sse({ type: "transcript.text.delta", delta: joined(segments) });
  try {
    for await (const segment of rest) {
      const { length } = joined(segments);
      segments.push(segment);
      yield sse({ type: "transcript.text.delta", delta: joined(segments).slice(length) });
    }
    yield sse({ type: "transcript.text.done", text: joined(segments) });
  } catch (error) {
    yield sse(errorBody(toGatewayError(error)));
  }
}

function toReply(
  segments: Segment[],
  { response_format: format, language }: Request,
): z.infer<typeof replySchema> | Response {
  const [text, duration] = [joined(segments), segments.at(-1)?.end ?? 0];
  if (format === "text" || format === "srt" || format === "vtt") {
    const headers = { "content-type": `text/${format === "vtt" ? "vtt" : "plain"}; charset=utf-8` };
    return new Response(format === "text" ? `${text}\n` : toSubtitles(segments, format), { headers });
  }
  const details = format === "verbose_json" && {
    task: "transcribe" as const,
    language: language ?? "",
    duration,
    segments,
  };
  return { text, usage: { type: "duration", seconds: Math.ceil(duration) }, ...details };
}

export function transcriptionRoute(service: DialectService): Route {
  return route({
    method: "POST",
    path: "/v1/audio/transcriptions",
    tag: "OpenAI",
    summary: "Transcribe a recording, with a model that hears",
    access: "user",
    wire: openAiWire,
    takesMedia: true,
    form: fromForm,
    body: requestSchema,
    reply: replySchema,
    produces: ["text/plain", "text/vtt", "text/event-stream"],
    async handle({ body, ...client }) {
      const model = service.named(body.model);
      model.requireUp();
      const offered = { field: "file", data: body.file };
      const recipient = await model.recipient(client.request.signal);
      const { kind, media } = await prepare(offered, recipient, LIMITS.transcriptionSeconds).catch(refusal(offered));
      if (kind !== "audio") throw invalid("file", "is an image, and not a recording");
      const segments = transcribe(service, client, body, media);
      if (!body.stream) return toReply(await Array.fromAsync(segments), body);
      // The first is awaited here, so that a refusal is still an HTTP status.
      const first = await segments.next();
      return new Response(
        Readable.toWeb(
          Readable.from(toEvents(first.done ? [] : [first.value], segments), { objectMode: false }),
        ) as unknown as ReadableStream,
        { headers: streamHeaders() },
      );
    },
  });
}
