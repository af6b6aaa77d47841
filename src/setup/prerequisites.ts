import { SetupError } from "./setup-error.ts";

export interface Prerequisite {
  name: string;
  /** Any one of these will do. */
  commands: string[][];
  apt: string;
  dnf: string;
  macos: string;
}

const XCODE = "xcode-select --install";

export const PIP: Prerequisite = {
  name: "pip",
  commands: [["python3", "-m", "pip"], ["pip3"], ["pip"]],
  apt: "python3-pip",
  dnf: "python3-pip",
  macos: "brew install python",
};

export const COMPILER: Prerequisite = {
  name: "a C++ compiler",
  commands: [["c++"], ["g++"], ["clang++"]],
  apt: "g++",
  dnf: "gcc-c++ libstdc++-static",
  macos: XCODE,
};

export const crossCompilerCommand = (processor: string): string => `${processor}-linux-gnu-g++`;

/** For Linux on another processor, from Linux. */
export function crossCompiler(processor: string): Prerequisite {
  return {
    ...COMPILER,
    name: `a C++ compiler for ${processor}`,
    commands: [[crossCompilerCommand(processor)]],
    apt: `g++-${processor.replace("_", "-")}-linux-gnu`,
    dnf: `gcc-c++-${processor}-linux-gnu`,
  };
}

export const BUILD_TOOLS: Prerequisite[] = [
  { name: "CMake", commands: [["cmake"]], apt: "cmake", dnf: "cmake", macos: "brew install cmake" },
  { name: "Make or Ninja", commands: [["make"], ["ninja"]], apt: "make", dnf: "make", macos: XCODE },
];

/** Being on the PATH is not enough: macOS has stubs for missing tools, and Debian a Python without pip. */
function works(command: string[]): boolean {
  if (!Bun.which(command[0] ?? "")) return false;
  return Bun.spawnSync([...command, "--version"], { cwd: "/", stdout: "ignore", stderr: "ignore" }).success;
}

function howToInstall(missing: Prerequisite[]): string {
  if (process.platform === "darwin") return `  ${[...new Set(missing.map(({ macos }) => macos))].join(" && ")}`;
  return [
    `  Debian, Ubuntu: sudo apt install ${missing.map(({ apt }) => apt).join(" ")}`,
    `  Fedora:         sudo dnf install ${missing.map(({ dnf }) => dnf).join(" ")}`,
  ].join("\n");
}

/** Gives the command for each prerequisite, or names all that are missing at once. */
export function requireTools(prerequisites: Prerequisite[]): Map<Prerequisite, string[]> {
  const found = new Map<Prerequisite, string[]>();
  for (const prerequisite of prerequisites) {
    const command = prerequisite.commands.find(works);
    if (command) found.set(prerequisite, command);
  }
  const missing = prerequisites.filter((prerequisite) => !found.has(prerequisite));
  if (missing.length === 0) return found;
  const names = new Intl.ListFormat("en").format(missing.map(({ name }) => name));
  throw new SetupError(
    `Setting up the engine needs ${names}, which this machine lacks. To install:\n${howToInstall(missing)}`,
  );
}
