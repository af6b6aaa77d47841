export interface Outcome {
  status: "passed" | "failed" | "skipped";
  /** What was seen, in a sentence or two. */
  detail: string;
  /** Of a failure: what works around it. */
  fix?: string;
  figures?: Record<string, number>;
}

export const passed = (detail: string, figures?: Outcome["figures"]): Outcome => ({
  status: "passed",
  detail,
  figures,
});
export const skipped = (detail: string): Outcome => ({ status: "skipped", detail });
export const failed = (detail: string, fix: string, figures?: Outcome["figures"]): Outcome => ({
  status: "failed",
  detail,
  fix,
  figures,
});

export const FIXES = {
  cpu: "Use --backend cpu.",
  cache: "Use --no-prefix-cache.",
  kernels: "Use --no-kernels.",
  dense: "Use --no-dense-kernels.",
  media: "Use --no-media.",
  context: "Use a larger --context-tokens.",
  model: "Pull the model again, or choose another with --model.",
  memory: "Use a smaller --context-tokens, --cache-megabytes 0 or --no-media, or a smaller model with --model.",
} as const;

const QUOTED_CHARACTERS = 60;

/** The start of a reply, on one line. */
export function quote(reply: string): string {
  const line = reply.trim().replace(/\s+/g, " ");
  return `"${line.slice(0, QUOTED_CHARACTERS).toWellFormed()}${line.length > QUOTED_CHARACTERS ? "…" : ""}"`;
}
