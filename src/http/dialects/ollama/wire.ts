import { z } from "zod";
import { nativeWire } from "../../native-wire.ts";
import type { Wire } from "../../route.ts";

export const ollamaWire: Wire = {
  credentials: nativeWire.credentials,
  errorBody: ({ message }) => ({ error: message }),
  errorSchema: z.object({ error: z.string() }),
};

export const common = { tag: "Ollama", access: "user", wire: ollamaWire } as const;

export const nanoseconds = (milliseconds: number): number => Math.round(milliseconds * 1e6);
