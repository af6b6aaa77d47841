import { prepareNative, SetupError } from "../src/setup/index.ts";

try {
  await prepareNative();
} catch (error) {
  if (!(error instanceof SetupError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
