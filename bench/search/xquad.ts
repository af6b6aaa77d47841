// XQuAD, by Mikel Artetxe, Sebastian Ruder and Dani Yogatama (2019), CC BY-SA 4.0: github.com/google-deepmind/xquad
import { join } from "node:path";
import type { Question } from "./questions.ts";

export const LANGUAGES = ["en", "de", "ru", "ar", "th", "zh"];

interface Article {
  paragraphs: { context: string; qas: { question: string; answers: { text: string }[] }[] }[];
}

/** A file for each article. They are numbered, since their titles are in English in every language. */
export async function readXquad(
  folder: string,
  language: string,
): Promise<{ files: Record<string, string>; questions: Question[] }> {
  const { data }: { data: Article[] } = await Bun.file(join(folder, `xquad.${language}.json`)).json();
  const files: Record<string, string> = {};
  const questions: Question[] = [];
  for (const [index, { paragraphs }] of data.entries()) {
    const file = `${index}.txt`;
    files[file] = paragraphs.map(({ context }) => context).join("\n\n");
    for (const { question, answers } of paragraphs.flatMap(({ qas }) => qas)) {
      questions.push([question, answers[0]?.text.normalize() ?? "", file]);
    }
  }
  return { files, questions };
}
