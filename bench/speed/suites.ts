// The rows for each model, with their targets.
import { PEER_NAMES, type PeerName } from "./peers/index.ts";
import type { Row } from "./row.ts";
import { besideBandwidth } from "./rows/bandwidth.ts";
import { affinity, crowd, fair, remote, scaling } from "./rows/cluster.ts";
import { sizes, stock } from "./rows/context.ts";
import { embedding, passages, picture, question } from "./rows/media.ts";
import { memory, plainMemory } from "./rows/memory.ts";
import { overhead } from "./rows/overhead.ts";
import { restart } from "./rows/restart.ts";
import { router } from "./rows/router.ts";
import { alternating, decoding, rowOf, seen, unseen } from "./rows/side-by-side.ts";
import { cancel, start } from "./rows/waits.ts";
import { window } from "./rows/window.ts";

export interface Suite {
  peers: readonly PeerName[];
  rows: Record<string, Row>;
}

const FASTEST = "the fastest peer";

export const SUITES = {
  "135m": {
    peers: PEER_NAMES,
    rows: {
      decode: rowOf(decoding(0, 96), { [FASTEST]: 1.4, "litert-lm serve, tuned": 2.5 }),
      long: rowOf(decoding(3, 64), { [FASTEST]: 1.5 }),
      cold: rowOf(unseen(3), { [FASTEST]: 1.5 }),
      shared: rowOf(seen, { [FASTEST]: 1, "litert-lm serve, tuned": 10 }),
      alternating: rowOf(alternating, { [FASTEST]: 1, "litert-lm serve, tuned": 10 }),
      ...{ window, restart, router, overhead, cancel, start, memory },
      "plain-memory": plainMemory,
    },
  },
  "1.7b": {
    // Google's server prefills every prompt anew, which would take hours at this size.
    peers: ["llama.cpp", "llama-server", "Ollama"],
    rows: {
      decode: besideBandwidth(decoding(0, 32), { [FASTEST]: 1.25 }, 90),
      long: rowOf(decoding(1, 32), { [FASTEST]: 1.75 }),
      cold: rowOf(unseen(1), { [FASTEST]: 1.6 }),
      shared: rowOf(seen, { [FASTEST]: 1.25 }),
    },
  },
  cluster: { peers: [], rows: { scaling, remote, affinity, fair, crowd } },
  gemma: { peers: [], rows: { stock, sizes } },
  vision: { peers: [], rows: { picture } },
  embedder: {
    peers: [],
    rows: {
      question: embedding("Embedding one question", question),
      passages: embedding("Embedding 32 passages of 150 tokens", passages),
    },
  },
} satisfies Record<string, Suite>;
