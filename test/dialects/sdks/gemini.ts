import { GoogleGenAI } from "@google/genai";
import { type Answer, isMode, join, type Question, type Target, turnsOf } from "./question.ts";

export const gemini = ({ url, apiKey }: Target, apiVersion?: string) =>
  new GoogleGenAI({ apiKey, apiVersion, vertexai: false, httpOptions: { baseUrl: url } });

export async function askGemini(target: Target, q: Question, stream: boolean): Promise<Answer> {
  const contents = turnsOf(q).flatMap((turn) => {
    if ("role" in turn)
      return { role: turn.role === "user" ? "user" : "model", parts: turn.parts.map((text) => ({ text })) };
    if ("imageUrl" in turn)
      return { role: "user", parts: [{ fileData: { mimeType: "image/png", fileUri: turn.imageUrl } }] };
    const parts = turn.results?.map(({ call: { id, name }, parts }) => ({
      functionResponse: { id, name, response: { output: parts.join("\n") } },
    }));
    return [...turn.answer.native, ...(parts ? [{ role: "user", parts }] : [])];
  });
  const { temperature, topK, topP, seed, choice } = q;
  const calling = {
    mode: choice === "none" ? "NONE" : "ANY",
    allowedFunctionNames: isMode(choice) ? undefined : [choice],
  };
  const config: any = {
    ...{ temperature, topK, topP, seed, maxOutputTokens: q.maxTokens, stopSequences: q.stop, abortSignal: q.signal },
    systemInstruction: q.system,
    tools: q.tools && [{ functionDeclarations: structuredClone(q.tools) }],
    toolConfig: choice && { functionCallingConfig: calling },
    ...(q.schema && { responseMimeType: "application/json", responseSchema: q.schema }),
    thinkingConfig: q.thinking ? { includeThoughts: true, thinkingBudget: 1024 } : undefined,
  };
  const { models } = gemini(target);
  const request = { model: "any", contents, config };
  const chunks: any[] = [];
  for await (const chunk of stream
    ? await models.generateContentStream(request)
    : [await models.generateContent(request)]) {
    chunks.push(chunk);
    const part = chunk.candidates?.[0]?.content?.parts?.[0];
    if (stream && part?.text && !part.thought) q.onText?.(part.text);
  }
  const native = chunks.map((chunk) => chunk.candidates[0].content);
  const parts = native.flatMap((content) => content.parts);
  const { candidates, modelVersion, usageMetadata: usage } = chunks.at(-1);
  const thought = usage.thoughtsTokenCount;
  return {
    text: join(
      parts.filter((part) => !part.thought),
      "text",
    ),
    thought: join(
      parts.filter((part) => part.thought),
      "text",
    ),
    calls: parts.flatMap((part) => part.functionCall ?? []),
    finish: candidates[0].finishReason,
    model: modelVersion,
    usage: {
      prompt: usage.promptTokenCount,
      cached: usage.cachedContentTokenCount,
      reply: usage.candidatesTokenCount + thought,
      thought,
    },
    native,
  };
}
