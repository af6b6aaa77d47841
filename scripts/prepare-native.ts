import { prepareNative } from "../src/setup/index.ts";
import { reportSetupError } from "./report-setup-error.ts";

await prepareNative().catch(reportSetupError);
