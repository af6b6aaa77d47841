import { expect, test } from "bun:test";
import { PAGES, readPage, runnableBlocks } from "./manual.ts";
import { proofread } from "./proofread.ts";
import { follow } from "./reader.ts";

/** What a page tells its reader to expect, where the scripted model can show it. */
const PROMISED: Record<string, RegExp[]> = {
  "README.md": [/^Why is the sky blue\?$/m, /^Sources?: .*handbook\.md/m, /"content":"Hello"/],
  "docs/first-steps.md": [/Password: /, /^Sources?: .*handbook\.md/m, /^Sources?: .*boiler\.md/m, /"content":"Hello"/],
  "docs/api.md": [/type: "done",\s+reply: "Hello"/],
  "docs/clients.md": [/\.ts\nHelloHello\n(\+ bun .*\nHello\n){3}/],
  "docs/media.md": [/\.ts\n.*low.*high/],
  "docs/scripting.md": [/^ 1 pass$/m, /^What is the capital of France\?/m],
  "docs/architecture.md": [/^dice gave [1-6]$/m],
};

const pageWith = (code: string, language = "sh") => readPage("example.md", `\`\`\`${language}\n${code}\n\`\`\``);

for (const page of PAGES) {
  test(`${page.path} names only commands, flags, scripts and variables that exist`, async () => {
    expect(await proofread(page)).toEqual([]);
  });
  if (runnableBlocks(page).length === 0) continue;
  test(`${page.path} runs as written`, async () => {
    const { code, output } = await follow(page);
    expect(code, output).toBe(0);
    for (const promised of PROMISED[page.path] ?? []) expect(output).toMatch(promised);
  });
}

test.each([
  ["sudo litertlm-gateway stat", "unknown command"],
  ["docker exec gateway litertlm-gateway key create --expire 1d", "unknown option"],
  ["npx bun start --modle x", "unknown option"],
  ["npx bun run bnech", "missing"],
  ["python models/absent.py", "missing"],
  ['sudo sh install.sh "$RELEASE"', "never set"],
  ['docker run "', "unexpected EOF"],
])("a mistake is found without running it: %s", async (commands, problem) => {
  expect(await proofread(pageWith(commands))).toEqual([expect.stringContaining(problem)]);
});

test("an example fails if it uses a conversation that was never made", async () => {
  const commands = `KEY=$(litertlm-gateway key create)
curl localhost:8080/api/conversations/notes/messages -H "Authorization: Bearer $KEY" -d '{"message": "Hello"}'`;
  expect(await follow(pageWith(commands))).toEqual({ code: 22, output: expect.stringContaining("error: 404") });
});

test.each(["ts", "js"])("a %s example fails if it uses a key that the page never set", async (language) => {
  const example = `import { GatewayClient } from "litertlm-gateway/client";
await new GatewayClient({ url: "http://127.0.0.1:8080", credential: process.env.KEY }).status();`;
  const { code, output } = await follow(pageWith(example, language));
  expect({ code, output }).toEqual({ code: 1, output: expect.stringContaining("No credential was sent") });
});
