import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../src/errors.ts";
import { databasePath } from "../../src/store/data-folder.ts";
import { createTestGateway, temporaryFolder } from "../../test/support/gateway.ts";
import { ENDLESS, framesOfTurn, historyOf } from "../../test/support/turns.ts";
import { Findings } from "./findings.ts";

const mount = (...args: string[]): boolean => Bun.spawnSync(["mount", ...args]).success;

/** A small disk of its own, or undefined for a user who may not mount one. */
function smallDisk(): (Disposable & { path: string }) | undefined {
  const folder = temporaryFolder();
  const mounted = process.platform === "linux" && mount("-t", "tmpfs", "-o", "size=16m", "tmpfs", folder.path);
  const remove = (): void => {
    if (mounted) Bun.spawnSync(["umount", "--lazy", folder.path]);
    folder[Symbol.dispose]();
  };
  if (mounted) return { path: folder.path, [Symbol.dispose]: remove };
  remove();
  return undefined;
}

export function canMount(): boolean {
  using disk = smallDisk();
  return disk !== undefined;
}

function fill(disk: string): () => void {
  const ballast = join(disk, "ballast");
  try {
    writeFileSync(ballast, Buffer.alloc(32 * 1024 * 1024));
  } catch {
    // Running out of room is the aim.
  }
  return () => rmSync(ballast);
}

const failureOf = (attempt: Promise<unknown>): Promise<string> => attempt.then(() => "it succeeded", messageOf);

async function fullDisk(disk: string, findings: Findings): Promise<void> {
  await using gateway = await createTestGateway({ dataDir: join(disk, "data") });
  const { conversations } = gateway.client;
  const names = (attempt: string, said: string): void => findings.require(/is full/.test(said), `${attempt}: ${said}`);
  await conversations.create("kept");
  await conversations.create({ name: "fleeting", stateless: true });
  await conversations.send("kept", "before");

  using socket = await conversations.connect("kept");
  socket.send(ENDLESS);
  await socket.next();
  const free = fill(disk);
  socket.cancel();
  names("a reply that was under way", String((await framesOfTurn(socket)).at(-1).error));
  names("a message", await failureOf(conversations.send("kept", "refused")));
  names("a conversation", await failureOf(conversations.create("refused")));
  findings.require((await conversations.send("fleeting", "on")).reply === "on", "a stateless turn needed the disk");
  const [pending] = (await conversations.get("kept")).pending;
  findings.require(pending?.status === "failed", "the message under way is not shown as failed");

  free();
  await conversations.regenerate("kept", { maxTokens: 4 });
  await conversations.send("kept", "after");
  const history = (await historyOf(gateway.client, "kept")).join();
  findings.require(history === "before,before,/forever,tick,after,after", `the history became ${history}`);
}

async function readOnlyDisk(disk: string, findings: Findings): Promise<void> {
  const dataDir = join(disk, "data");
  const before = readFileSync(databasePath(dataDir));
  findings.require(mount("-o", "remount,ro", disk), "the closed gateway still holds a file open");
  const said = await failureOf(createTestGateway({ dataDir }).then((gateway) => gateway.stop()));
  findings.require(said.includes("read-only") && said.includes(dataDir), `a start on a read-only disk: ${said}`);
  findings.require(readFileSync(databasePath(dataDir)).equals(before), "the database was changed");
  mount("-o", "remount,rw", disk);
  await using gateway = await createTestGateway({ dataDir });
  findings.require((await historyOf(gateway.client, "kept")).length === 6, "the history did not come back");
}

/** Fills a real disk under a running server, then starts one on that disk made read-only. */
export async function badDisk(): Promise<Findings> {
  const findings = new Findings();
  using disk = smallDisk();
  if (!disk) throw new Error("This trial mounts a tmpfs, which takes Linux and root.");
  await fullDisk(disk.path, findings);
  await readOnlyDisk(disk.path, findings);
  return findings;
}
