import { z } from "zod";
import type { Logprob, TokenOdds } from "../../../generation/types.ts";

const oddsSchema = z.object({ token: z.string(), logprob: z.number(), bytes: z.array(z.int()) });
export const logprobSchema = oddsSchema.extend({ top_logprobs: z.array(oddsSchema) });

/** A character that takes several tokens is counted to the last of them. */
function toOdds({ text, logprob }: TokenOdds): z.infer<typeof oddsSchema> {
  return { token: text ?? "", logprob, bytes: [...Buffer.from(text ?? "")] };
}

export function toLogprob(token: Logprob): z.infer<typeof logprobSchema> {
  return { ...toOdds(token), top_logprobs: token.top.map(toOdds) };
}
