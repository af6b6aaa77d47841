import { existsSync } from "node:fs";
import { join } from "node:path";
import { assetPath } from "../../src/program.ts";
import { PASSWORD, temporaryFolder } from "../../test/support/gateway.ts";
import { createKey, spawnServer } from "../../test/support/server-process.ts";
import { Findings } from "./findings.ts";

const VERSION = "4.32.5";
const CHECKS = [
  "not_a_server_error",
  "status_code_conformance",
  "content_type_conformance",
  "response_schema_conformance",
];

async function install(): Promise<string> {
  const folder = assetPath(`.cache/schemathesis-${VERSION}`);
  const program = join(folder, "bin", "schemathesis");
  if (!existsSync(program)) {
    await Bun.$`python3 -m venv ${folder} && ${folder}/bin/pip install --quiet schemathesis==${VERSION}`;
  }
  return program;
}

/** Has Schemathesis make requests, sound and unsound, from `/openapi.json`, and check the replies against it. */
export async function schemathesis(examples: number, phases: string): Promise<Findings> {
  const findings = new Findings();
  const program = await install();
  using folder = temporaryFolder();
  const key = createKey(folder.path);
  await using server = await spawnServer({ folder: folder.path, settings: { generation: { maxTokens: 32 } } });
  await server.ready();
  const client = server.client(key);
  const { accessToken } = await client.auth.login({ username: "admin", password: PASSWORD });
  const flags = [
    ...["--header", `Authorization: Bearer ${accessToken}`, "--checks", CHECKS.join(), "--phases", phases],
    ...["--max-examples", String(examples), "--seed", "1", "--suppress-health-check", "all", "--no-color"],
    // A pull would ask the model hub for made-up names, and a socket is not HTTP.
    ...["--exclude-operation-id", "postModelsPull", "--exclude-path-regex", "^/ws/", "--request-timeout", "120"],
  ];
  const run = await Bun.$`${program} run ${server.url}/openapi.json ${flags}`.cwd(folder.path).quiet().nothrow();
  const output = run.stdout.toString() + run.stderr.toString();
  findings.require(run.exitCode === 0, output);
  const requests = Number(output.match(/(\d+) generated/)?.[1]);
  findings.require(requests > 0, "no request was made");
  const { restarts } = (await client.status()).engine;
  findings.require(restarts === 0, `the engine restarted ${restarts} times`);
  Object.assign(findings.figures, { operations: output.match(/Tested: (\d+)/)?.[1], requests });
  return findings;
}
