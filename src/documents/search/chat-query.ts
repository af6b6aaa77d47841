// Turns a chat into what is searched for.
import { DOCUMENT_LIMITS } from "../limits.ts";
import type { ChatQuery } from "../types.ts";
import { isFiller, wordsOf } from "./terms.ts";

/** A follow-up leans on at most so many messages before it. */
const MOST_EARLIER = 3;
/** A longer message says for itself what it is about. */
const FOLLOW_UP_WORDS = 14;

const wordSet = (words: string): Set<string> => new Set(wordsOf(words));

const PLEASANTRIES = wordSet(
  `hi hello hey please thanks thank thx cheers ok okay yes no bye goodbye sorry hallo danke bitte bonjour salut merci
  hola gracias ciao grazie obrigado привет спасибо こんにちは ありがとう 你好 谢谢`,
);
/** Small talk too, in a message that has nothing else. */
const CHATTER = wordSet(
  "good great nice cool fine perfect morning evening night very lot got helps helpful all see sure right wow test",
);
const OPENINGS = wordSet("and also but so or then only even und aber auch et mais y pero а и но");
const REFERENCES = wordSet(
  `it its this they them their those these he she his her same else instead exactly more too ones
  dafür davon dazu ça cela eso это`,
);

function isSmallTalk(message: string): boolean {
  const words = wordsOf(message);
  if (/^what (time|day|date|year) is it( now| today)?$/.test(words.join(" "))) return true;
  const isChatter = (word: string): boolean => PLEASANTRIES.has(word) || CHATTER.has(word);
  if (!words.every((word) => isChatter(word) || isFiller(word))) return false;
  return words.length === 0 || words.some(isChatter) || words.includes("you");
}

function isFollowUp(message: string): boolean {
  const words = wordsOf(message).filter((word) => !PLEASANTRIES.has(word));
  const line = words.join(" ");
  // After a noun, as in "a function that sorts", it refers to that noun.
  const isPronoun = (word: string, at: number): boolean =>
    word === "that" && (at === words.length - 1 || isFiller(words[at - 1] ?? "a"));
  if (words.length > FOLLOW_UP_WORDS) return false;
  return (
    OPENINGS.has(words[0] ?? "") ||
    /^(what|how) (about|if)\b/.test(line) ||
    /^(那|では|じゃあ)|呢[？?]?$/.test(message.trim()) ||
    words.some((word, at) => REFERENCES.has(word) || isPronoun(word, at)) ||
    words.every((word) => isFiller(word) || /^(long|often|soon|far|not)$/.test(word))
  );
}

/** Greetings go. Of a long message the ends are kept, where its question is likely to be. */
function essenceOf(message: string, length: number): string {
  const short = message.length <= length ? message : `${message.slice(0, length / 2)}\n${message.slice(-length / 2)}`;
  const clauses = short.toWellFormed().split(/(?<=[.!?,])\s+/);
  const isGreeting = (clause: string): boolean => isSmallTalk(clause) && !wordsOf(clause).every(isFiller);
  return clauses.filter((clause) => !isGreeting(clause)).join(" ");
}

/** The message alone, and then, if it is a follow-up, with the messages that it leans on. Nothing, for small talk. */
export function searchesOf({ message, earlier }: ChatQuery): string[] {
  const { queryCharacters } = DOCUMENT_LIMITS;
  const alone = essenceOf(message, queryCharacters);
  if (isSmallTalk(alone)) return [];
  const thread = [alone];
  for (const before of earlier.slice(-2 * MOST_EARLIER).toReversed()) {
    if (thread.length > MOST_EARLIER || !isFollowUp(thread[0] ?? "")) break;
    const essence = essenceOf(before, queryCharacters / 4);
    if (!isSmallTalk(essence)) thread.unshift(essence);
  }
  return thread.length > 1 ? [alone, thread.join(" ")] : [alone];
}
