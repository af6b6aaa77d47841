// How often search finds the answer, by words alone and with an embedding model. Exits non-zero if a figure is too low.
import { cp, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { type Documents, openDocuments } from "../../src/documents/index.ts";
import type { Source } from "../../src/generation/types.ts";
import { createLogger } from "../../src/log.ts";
import { assetPath } from "../../src/program.ts";
import { rememberingEmbedders } from "./embedders.ts";
import { OFFICE_FILES } from "./office.ts";
import { CHATS, PARAPHRASED, PLAIN, type Question, UNRELATED } from "./questions.ts";
import { LANGUAGES, readXquad } from "./xquad.ts";

const { values: options } = parseArgs({
  options: {
    embedder: { type: "string" },
    xquad: { type: "string" },
    languages: { type: "string", default: LANGUAGES.join() },
    /** Leaves out the held-out half, and lists the misses. */
    tuning: { type: "boolean" },
  },
});
if (!options.embedder) throw new Error("Usage: bun bench/search/index.ts --embedder FILE [--xquad FOLDER] [--tuning]");
await using embedders = await rememberingEmbedders(resolve(options.embedder));

const CHAT_BUDGET = 2400;
type Check<Case> = (documents: Documents, each: Case) => Promise<boolean>;
/** The same folder, without the model and with it. */
type Pair = [Documents, Documents];

async function withFolder(
  files: Record<string, string>,
  samples: boolean,
  work: (pair: Pair) => Promise<void>,
): Promise<void> {
  await using stack = new AsyncDisposableStack();
  const dir = stack.adopt(await mkdtemp(join(tmpdir(), "search-")), (path) => rm(path, { recursive: true }));
  if (samples) await cp(assetPath("rogodocs"), dir, { recursive: true });
  for (const [name, text] of Object.entries(files)) await Bun.write(join(dir, name), text);
  const common = { dir, budgetCharacters: 6000, log: createLogger({ level: "warn" }) };
  const pair: Pair = [openDocuments(common), openDocuments({ ...common, embedders })];
  for (const documents of pair) stack.defer(() => documents.close());
  for (let state = "working"; state !== "ready"; await Bun.sleep(200)) {
    const { embedding } = await pair[1].list();
    if (embedding.error) throw new Error(embedding.error);
    state = embedding.state;
  }
  await work(pair);
}

/** `least` gives the percentage to reach, from the one by words alone. */
async function row<Case>(
  what: string,
  pair: Pair,
  cases: Case[],
  check: Check<Case>,
  least?: (byWords: number) => number,
): Promise<void> {
  const counts: number[] = [];
  for (const documents of pair) {
    const misses: Case[] = [];
    for (const each of cases) if (!(await check(documents, each))) misses.push(each);
    if (options.tuning && misses.length <= 12)
      for (const miss of misses) console.log(`    ${counts.length ? "with" : "without"}: ${JSON.stringify(miss)}`);
    counts.push(cases.length - misses.length);
  }
  const [byWords = 0, withModel = 0] = counts.map((count) => (100 * count) / cases.length);
  const isMissed = least !== undefined && withModel < least(byWords);
  if (isMissed) process.exitCode = 1;
  const cells = [byWords, withModel].map((share, index) => `${share.toFixed(1)}% (${counts[index]})`.padStart(14));
  console.log(`${`${what}, of ${cases.length}`.padEnd(62)}${cells.join("")}${isMissed ? "  MISSED" : ""}`);
}

const answers = (passages: Source[], answer: string, file?: string): boolean =>
  passages.some(({ name, text }) => text.includes(answer) && name === (file ?? name));
const inFirstThree: Check<Question> = async (documents, [question, answer, file]) =>
  answers((await documents.search(question)).passages.slice(0, 3), answer, file);
const given = (documents: Documents, messages: string[]): Promise<Source[]> =>
  documents.relevant({ message: messages.at(-1) ?? "", earlier: messages.slice(0, -1) }, CHAT_BUDGET);
const isGiven: Check<Question> = async (documents, [question, answer, file]) =>
  answers(await given(documents, [question]), answer, file);

console.log(`${"".padEnd(62)}${"Words alone".padStart(14)}${"With the model".padStart(16)}`);
await withFolder(OFFICE_FILES, true, async (pair) => {
  for (const [parity, name] of (options.tuning ? ["tuning"] : ["tuning", "held out"]).entries()) {
    const half = <Case>(cases: Case[]): Case[] => cases.filter((_, index) => index % 2 === parity);
    await row(`Search, paraphrased, ${name}`, pair, half(PARAPHRASED), inFirstThree, () => 90);
    await row(`Search, plain, ${name}`, pair, half(PLAIN), inFirstThree, (byWords) => byWords);
    await row(`Chat is given the answer, paraphrased, ${name}`, pair, half(PARAPHRASED), isGiven);
    await row(`Chat is given the answer, plain, ${name}`, pair, half(PLAIN), isGiven);
    await row(
      `Chat is given the answer, later message, ${name}`,
      pair,
      half(CHATS),
      async (documents, [messages, answer]) => answers(await given(documents, messages), answer),
    );
    const unrelated = half(UNRELATED).flatMap((message) => [[message], ["What is the hotel limit?", message]]);
    await row(
      `Chat is given nothing, unrelated, ${name}`,
      pair,
      unrelated,
      async (documents, messages) => (await given(documents, messages)).length === 0,
    );
  }
});
for (const language of options.xquad ? options.languages.split(",") : []) {
  const { files, questions } = await readXquad(options.xquad ?? "", language);
  const least = (byWords: number): number => byWords - (language === "en" ? 0 : 1);
  await withFolder(files, false, async (pair) => {
    await row(`Search, XQuAD ${language}`, pair, questions, inFirstThree, least);
    await row(
      `Chat is given the answer, XQuAD ${language}`,
      pair,
      questions.filter((_, index) => index % 10 === 0),
      isGiven,
    );
  });
}
