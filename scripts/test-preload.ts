import { setDefaultTimeout } from "bun:test";
import { messageOf } from "../src/errors.ts";
import { prepareNative } from "../src/native/index.ts";

// Tests wait for conditions, so this only bounds a hang. It must hold on a small, busy machine.
setDefaultTimeout(120_000);

// Done here so that no test's time runs out on it. If it fails, the tests that need no engine can still run.
await prepareNative().catch((error: unknown) => console.error(messageOf(error)));
