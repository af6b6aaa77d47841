import { existsSync } from "node:fs";
import { SetupError } from "./setup-error.ts";

export const ENGINE_PACKAGE = "litert-lm-api";
export const ENGINE_VERSION = "0.18.1";

export interface Platform {
  /** As in the name of a release's archive. */
  name: string;
  os: string;
  /** As CMake and GCC call it. */
  processor: string;
  /** The wheel's platform tag. */
  tag: string;
  wheelSha256: string;
  libraryName: string;
  shimName: string;
}

export interface Machine {
  os: string;
  arch: string;
  musl: boolean;
}

const LINUX = { os: "linux", libraryName: "liblitert-lm.so", shimName: "libgateway-shim.so" };

export const PLATFORMS: Platform[] = [
  {
    name: "linux-x64",
    processor: "x86_64",
    tag: "manylinux_2_27_x86_64",
    wheelSha256: "b2fe9b9a87afe991a7b0d29615b0bfc3d41c7a0ac28e9c54436676482bca2e5b",
    ...LINUX,
  },
  {
    name: "linux-arm64",
    processor: "aarch64",
    tag: "manylinux_2_27_aarch64",
    wheelSha256: "9c0e02bf7596693d9adbf6bfbb1bf08ae60c61abf9fa22dff19e5afe6af276f2",
    ...LINUX,
  },
  {
    name: "darwin-arm64",
    os: "darwin",
    processor: "aarch64",
    tag: "macosx_12_0_arm64",
    wheelSha256: "e599ccc4943b1b1c8a49b1de9e524fa2dac4ae23ddf166f42d79a48b3a4b55cb",
    libraryName: "liblitert-lm.dylib",
    shimName: "libgateway-shim.dylib",
  },
];

const ADVICE: Record<string, string> = {
  win32: " On Windows, run it in WSL 2.",
  darwin: " If this Mac has Apple silicon, use an ARM64 build of Bun and Node, not one under Rosetta.",
};

function thisMachine(): Machine {
  return { os: process.platform, arch: process.arch, musl: existsSync("/etc/alpine-release") };
}

/** Refuses a machine that the engine is not built for. */
export function platformOf({ os, arch, musl }: Machine = thisMachine()): Platform {
  const platform = PLATFORMS.find(({ name }) => name === `${os}-${arch}`);
  if (platform && !musl) return platform;
  const advice = musl ? " Use a distribution or container with glibc, such as Debian." : (ADVICE[os] ?? "");
  throw new SetupError(
    `LiteRTLM Gateway does not run on ${os} ${arch}${musl ? " with musl" : ""}. ` +
      `It needs Linux on x86-64 or ARM64 with glibc 2.27 or later, or macOS on Apple silicon.${advice}`,
  );
}
