import { expect, test } from "bun:test";
import { sharedGateway } from "../dialects/support.ts";
import { sign } from "./samples.ts";
import { ASK_ABOUT, sdksOf } from "./sdks.ts";

const model = process.env.GATEWAY_TEST_VISION_MODEL;
const gateway = sharedGateway({ model });

test.skipIf(!model).each(Object.keys(ASK_ABOUT))(
  "%s: SmolVLM reads large text (needs GATEWAY_TEST_VISION_MODEL)",
  async (sdk) => {
    expect(await ASK_ABOUT[sdk]!(sdksOf(gateway), sign(), "Read it.")).toMatch(/tiger/i);
  },
);
