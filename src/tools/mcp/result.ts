import type { CallToolResult, ContentBlock } from "@modelcontextprotocol/sdk/types.js";

function textOf(block: ContentBlock): string {
  switch (block.type) {
    case "text":
      return block.text;
    case "resource_link":
      return `${block.name}: ${block.uri}`;
    case "resource":
      return "text" in block.resource ? block.resource.text : `[${block.resource.uri} is not text, and is left out]`;
    default:
      return `[${block.mimeType} ${block.type} left out]`;
  }
}

/** What the model reads of a result. Throws it if the server marked it as an error. */
export function resultText({ content, structuredContent, isError }: CallToolResult): string {
  const text = content.map(textOf).join("\n") || (structuredContent ? JSON.stringify(structuredContent) : "");
  if (isError) throw new Error(text.replace(/^Error: /, "") || "the tool failed, and gave no reason");
  return text || "Done. The tool gave no output.";
}
