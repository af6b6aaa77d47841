// gemini-cli's router sends one fixed instruction and a long user turn, wants JSON, and gives up after 10 seconds.
import { median, type Server, settle, streamText, type Timing, timePieces } from "../measure.ts";
import { amount, atLeast, type Row, under } from "../row.ts";
import { prose } from "../texts.ts";

const CHARACTERS = { instruction: 4_033, turn: 1_900 };

interface Chunk {
  candidates?: { content?: { parts?: { text?: string }[] } }[];
}

/** The real client does not stream, but then the first token cannot be seen. */
function classify(server: Server, instruction: number, turn: number): Promise<Timing> {
  const body = {
    systemInstruction: { parts: [{ text: prose(instruction, CHARACTERS.instruction) }] },
    contents: [{ role: "user", parts: [{ text: prose(turn, CHARACTERS.turn) }] }],
    generationConfig: { temperature: 0, maxOutputTokens: 256, responseMimeType: "application/json" },
  };
  const path = "/v1beta/models/gemma3-1b-gpu-custom:streamGenerateContent?alt=sse";
  return timePieces(streamText(server, { path, body }, (c: Chunk) => c.candidates?.[0]?.content?.parts?.[0]?.text));
}

export const router: Row = {
  title: "A request shaped like gemini-cli's router's",
  async run({ gateways }) {
    await using gateway = await gateways.start();
    const cold: Timing[] = [];
    const warm: Timing[] = [];
    for (const instruction of [1, 2, 3]) {
      for (const turn of [1, 2, 3]) {
        await settle();
        (turn === 1 ? cold : warm).push(await classify(gateway, instruction, instruction * 10 + turn));
      }
    }
    const firstMs = (timings: Timing[]): number => median(timings.map((timing) => timing.firstMs));
    return {
      figures: [`First token, cold: ${amount(firstMs(cold), "ms")}`, `warm: ${amount(firstMs(warm), "ms")}`],
      checks: [
        atLeast("Warm 2× sooner than cold", firstMs(cold) / firstMs(warm), 2),
        under("Slowest whole warm reply", Math.max(...warm.map(({ totalMs }) => totalMs)), 10_000, "ms"),
      ],
    };
  },
};
