// The manual's pages, and the commands and examples in them.
import { readdirSync, readFileSync } from "node:fs";
import { marked } from "marked";
import { assetPath } from "../../src/program.ts";

/** A shell block with one of these is read but not run, for the reason given. */
const NOT_RUN: [RegExp, string][] = [
  [/\bsudo |^gateway /m, "changes the system, or needs the service's user"],
  [/\bdocker /, "needs Docker"],
  [/\bnpx bun |^bun bench\//m, "needs a checkout: it sets one up, builds or tests it, or is a benchmark"],
  [/^(npm|pip|python) /m, "needs packages from a registry"],
  [/^(\w+=\S+ )*(claude|codex|ollama)\b/m, "starts another project's client"],
  [/^nats-server /m, "is typed on several machines"],
];

const LANGUAGES: [RegExp, Block["language"]][] = [
  [/^(sh|bash|shell|console)$/, "sh"],
  [/^(ts|typescript)$/, "ts"],
  [/^(js|javascript)$/, "js"],
];

export interface Block {
  language: "sh" | "ts" | "js";
  code: string;
}

export interface Page {
  path: string;
  text: string;
  /** The fenced blocks in those languages, in order. */
  blocks: Block[];
  /** What stands between backticks in the prose. */
  spans: string[];
}

export function readPage(path: string, text = readFileSync(assetPath(path), "utf8")): Page {
  const page: Page = { path, text, blocks: [], spans: [] };
  marked.walkTokens(marked.lexer(text), (token) => {
    if (token.type === "code") {
      const language = LANGUAGES.find(([pattern]) => pattern.test(token.lang ?? ""))?.[1];
      if (language) page.blocks.push({ language, code: token.text });
    }
    if (token.type === "codespan") page.spans.push(token.text);
  });
  return page;
}

const docs = readdirSync(assetPath("docs")).filter((file) => file.endsWith(".md"));
export const PAGES = ["README.md", ...docs.sort().map((file) => `docs/${file}`)].map((path) => readPage(path));

export const shellBlocks = ({ blocks }: Page): string[] =>
  blocks.filter(({ language }) => language === "sh").map(({ code }) => code);

export const runnableBlocks = ({ blocks }: Page): Block[] =>
  blocks.filter(({ language, code }) => language !== "sh" || !NOT_RUN.some(([pattern]) => pattern.test(code)));
