import type { CallToolResult, ContentBlock } from "@modelcontextprotocol/sdk/types.js";
import type { Extras } from "../tool.ts";

function mediaIn(block: ContentBlock): string | undefined {
  if (block.type === "image" || block.type === "audio") return block.data;
  if (block.type !== "resource" || !("blob" in block.resource)) return undefined;
  return /^(image|audio)\//.test(block.resource.mimeType ?? "") ? block.resource.blob : undefined;
}

function textOf(block: ContentBlock): string | never[] {
  if (block.type === "text") return block.text;
  if (block.type === "resource_link") return `${block.name}: ${block.uri}`;
  if (block.type !== "resource" || mediaIn(block) !== undefined) return [];
  return "text" in block.resource ? block.resource.text : `[${block.resource.uri} is not text, and is left out]`;
}

/** What the model reads of a result. Throws it if the server marked it as an error. */
export function resultText({ content, structuredContent, isError }: CallToolResult, { attach }: Extras): string {
  const text = content.flatMap(textOf).join("\n") || (structuredContent ? JSON.stringify(structuredContent) : "");
  if (isError) throw new Error(text.replace(/^Error: /, "") || "the tool failed, and gave no reason");
  const media = content.flatMap((block) => mediaIn(block) ?? []);
  for (const data of media) attach?.({ field: "content", data });
  return text || media.length > 0 ? text : "Done. The tool gave no output.";
}
