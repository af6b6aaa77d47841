import { expect, test } from "bun:test";
import { PAGES, readPage, runnableBlocks } from "./manual.ts";
import { proofread } from "./proofread.ts";
import { follow } from "./reader.ts";

/** What a page tells its reader to expect, where the scripted model can show it. */
const PROMISED: Record<string, RegExp[]> = {
  "README.md": [/^Why is the sky blue\?$/m, /^Sources?: .*handbook\.md/m, /"content":"Hello"/],
  "docs/first-steps.md": [/Password: /, /^Sources?: .*handbook\.md/m, /^Sources?: .*boiler\.md/m, /"content":"Hello"/],
};

const pageWith = (commands: string) => readPage("example.md", `\`\`\`sh\n${commands}\n\`\`\``);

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
