// A Linux binary needs the newest glibc that any of its parts asks for, which depends on the machine that built it.
import { SetupError } from "../../src/setup/index.ts";

/** That of Ubuntu 22.04. `deploy/install.sh` refuses an older one. */
export const RELEASE_GLIBC = "2.35";

const compare = (first: string, second: string): number => first.localeCompare(second, "en", { numeric: true });

/** The libraries that come with glibc. Any other might be missing from the user's machine. */
const OF_GLIBC = /^(lib(c|m|dl|rt|pthread)|ld-linux-[\w-]+)\.so\.\d$/;

export function needsOf(path: string): { glibc: string; otherLibraries: string[] } {
  const listing = Bun.spawnSync(["readelf", "--wide", "--dynamic", "--version-info", path], {
    env: { ...process.env, LC_ALL: "C" },
  });
  const matches = (pattern: RegExp): string[] => listing.stdout.toString().match(pattern) ?? [];
  const glibc = matches(/(?<=Name: GLIBC_)[\d.]+/g)
    .sort(compare)
    .at(-1);
  if (!glibc) throw new SetupError(`Could not tell which glibc ${path} needs. ${listing.stderr}`);
  const libraries = matches(/(?<=Shared library: \[)[^\]]+/g);
  return { glibc, otherLibraries: libraries.filter((name) => !OF_GLIBC.test(name)) };
}

export function assertRunsOn(oldestGlibc: string, paths: string[]): void {
  for (const path of paths) {
    const { glibc, otherLibraries } = needsOf(path);
    if (compare(glibc, oldestGlibc) > 0) {
      throw new SetupError(
        `${path} needs glibc ${glibc}, but a release must run on ${oldestGlibc}. Build it on Debian 12 or Ubuntu 22.04.`,
      );
    }
    if (otherLibraries.length > 0) {
      throw new SetupError(`${path} needs ${otherLibraries.join(", ")}, but a release may need only glibc.`);
    }
  }
}
