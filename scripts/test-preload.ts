import { setDefaultTimeout } from "bun:test";
import { messageOf } from "../src/errors.ts";
import { prepareNative } from "../src/setup/index.ts";

/** Tests wait for conditions, so this only bounds a hang. It must hold on a small, busy machine. */
const TIMEOUT_MS = 120_000;

// Bun has no setting for the timeout, and forgets `setDefaultTimeout` after each file. So set it as each is opened.
Bun.plugin({
  name: "default-timeout",
  setup(build) {
    build.onResolve({ filter: /\.test\.tsx?$/ }, () => void setDefaultTimeout(TIMEOUT_MS));
  },
});

// Done here so that no test's time runs out on it. If it fails, the tests that need no engine can still run.
await prepareNative().catch((error: unknown) => console.error(messageOf(error)));
