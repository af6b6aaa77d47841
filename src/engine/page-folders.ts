// Where the prefix cache keeps its pages on disk: a folder for each stored conversation, and one for other requests.
import { rmSync } from "node:fs";
import { readdir, rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { Settings } from "../settings/schema.ts";

export const REQUESTS_FOLDER = "requests";
/** Beside the folders. Pages are found by hashes that are keyed with it. */
export const SECRET_FILE = "secret";

export function pageDirOf(cacheDir: string): string {
  return resolve(cacheDir, "pages");
}

export function conversationFolder(pageDir: string, conversationId: number): string {
  return join(pageDir, String(conversationId));
}

export function removeConversationPages(pageDir: string, conversationId: number): void {
  try {
    rmSync(conversationFolder(pageDir, conversationId), { recursive: true, force: true, maxRetries: 3 });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ENOTDIR") throw error;
  }
}

/** Removes what a crash left behind a deletion, and what the settings no longer allow. */
export async function sweepPageFolders(
  pageDir: string,
  { diskCacheMegabytes, diskCacheRequests }: Settings["engine"],
  hasHistory: (conversationId: number) => boolean,
): Promise<void> {
  const names = await readdir(pageDir).catch(() => []);
  const isWanted = (name: string): boolean =>
    name === SECRET_FILE || (name === REQUESTS_FOLDER ? diskCacheRequests : /^\d+$/.test(name) && hasHistory(+name));
  for (const name of names.filter((each) => diskCacheMegabytes === 0 || !isWanted(each))) {
    await rm(join(pageDir, name), { recursive: true, force: true });
  }
}
