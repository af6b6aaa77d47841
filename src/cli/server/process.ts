// What the system knows of a process: from /proc where there is one, and else from ps.
import { existsSync, readFileSync } from "node:fs";

const HAS_PROC = existsSync("/proc/self/stat");

/** Positions in `/proc/PID/stat`, counted from after the command's name, which may itself hold spaces. */
const STAT = { state: 0, group: 2, foregroundGroup: 5, startTime: 19 };

function statFields(pid: number): string[] {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
    return stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  } catch {
    return [];
  }
}

function ps(column: string, pid: number): string {
  const listing = Bun.spawnSync(["/bin/ps", "-o", `${column}=`, "-p", String(pid)], {
    env: { TZ: "UTC", LC_ALL: "C" },
  });
  return listing.stdout.toString().trim();
}

/** When a live process started, which tells it from any later one that gets its PID. Undefined if it has ended. */
export function birthOf(pid: number): string | undefined {
  if (!HAS_PROC) return /^[^Z]/.test(ps("stat", pid)) ? ps("lstart", pid) : undefined;
  const fields = statFields(pid);
  if (!/^[^ZX]/.test(fields[STAT.state] ?? "")) return undefined;
  const bootId = "/proc/sys/kernel/random/boot_id";
  return `${existsSync(bootId) ? readFileSync(bootId, "utf8").trim() : ""} ${fields[STAT.startTime]}`;
}

export function isInForeground(): boolean {
  if (!HAS_PROC) return ps("stat", process.pid).includes("+");
  const fields = statFields(process.pid);
  return fields[STAT.group] === fields[STAT.foregroundGroup];
}
