// Real architectures with random weights, against PyTorch's replies. One lost or stale row changes them.
import { expect, test } from "bun:test";
import { createTestGateway } from "../support/gateway.ts";
import { GOLDEN, shapeModel } from "../support/models.ts";
import { requestOf } from "./harness.ts";

test.each([
  ["gemma-shape", true],
  ["gemma-shape", false],
  ["ring-shape", true],
  ["hybrid-shape", true],
] as const)("%s gives its golden replies, twice in a row (kernels: %p)", async (name, kernels) => {
  await using gateway = await createTestGateway({ model: shapeModel(name), engine: { kernels } });
  await gateway.server.models.engines[0]!.warm(requestOf([]), AbortSignal.any([]));
  const totals = { prompt: 0, cached: 0 };
  for (const { system, user, reply, promptTokens } of [...GOLDEN[name]!, ...GOLDEN[name]!]) {
    const messages = [...(system ? [{ role: "system", content: system }] : []), { role: "user", content: user }];
    const { body } = await gateway.call("POST", "/v1/chat/completions", {
      body: { messages, temperature: 0, max_tokens: reply.length },
    });
    expect([body.choices[0].message.content, body.usage.prompt_tokens]).toEqual([reply, promptTokens]);
    totals.prompt += promptTokens;
    totals.cached += body.usage.prompt_tokens_details.cached_tokens;
  }
  const { cache, kernels: running } = await gateway.client.status();
  expect(running!.attention).toBe(kernels);
  if (name !== "hybrid-shape") expect(totals.cached).toBeGreaterThan(totals.prompt / 2);
  else expect([totals.cached, cache.enabled, cache.reason]).toEqual([0, false, expect.stringContaining("recurrent")]);
});
