import { type Command, InvalidArgumentError, Option } from "commander";
import { PRESET_NAMES } from "../../generation/presets.ts";

function numberThat(isValid: (value: number) => boolean, requirement: string): (written: string) => number {
  return (written) => {
    if (/^(\d+\.?\d*|\.\d+)$/.test(written) && isValid(Number(written))) return Number(written);
    throw new InvalidArgumentError(`It must be ${requirement}.`);
  };
}

const temperature = numberThat(() => true, "a number, 0 or more");
const topK = numberThat((value) => Number.isInteger(value) && value >= 1, "a whole number, 1 or more");
const topP = numberThat((value) => value > 0 && value <= 1, "a number above 0, and at most 1");
const collect = (path: string, earlier: string[] = []): string[] => [...earlier, path];

/** What `chat` and `run` share. */
export function withChatFlags(command: Command): Command {
  return command
    .argument("[message...]", "Sent with whatever is piped in. With neither, the chat is interactive")
    .option("-c, --conversation <name>", "Go on with this stored conversation, or create it")
    .option("-a, --attach <file>", "Send a picture, a sound or a document; may be repeated", collect)
    .addOption(new Option("--preset <name>", "How it should answer").choices(PRESET_NAMES))
    .option("--system <text>", "An instruction, in place of the preset's")
    .option("--tools <list>", "Tools that it may call, or 'all' or 'none'")
    .option("-d, --search-documents", "Search the documents before each turn, and name the sources")
    .option("--temperature <n>", "Higher is more varied; 0 always takes the likeliest token", temperature)
    .option("--top-k <n>", "Choose among so many of the likeliest tokens", topK)
    .option("--top-p <n>", "Choose among the likeliest tokens that add up to this probability", topP)
    .option("--think", "Let it think first, and show its thoughts")
    .option("--verbose", "Show token counts and speed after each reply")
    .option("--no-wrap", "Do not break a reply's lines between words");
}
