// Other processors, under qemu. They need Debian's qemu-user and g++-aarch64-linux-gnu, and an x86-64 host.
import { existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { assetPath } from "../../src/program.ts";
import { makeArtifacts } from "../../src/setup/artifact.ts";
import { engineLibrary } from "../../src/setup/engine-library.ts";
import { type NativeFiles, prepareNative } from "../../src/setup/index.ts";
import { platformOf } from "../../src/setup/platform.ts";

const ARM_COMPILER = "aarch64-linux-gnu-g++";
export const HAS_EMULATORS =
  process.arch === "x64" && ["qemu-aarch64", "qemu-x86_64", ARM_COMPILER].every((name) => Bun.which(name));

export const FOR_ARM = [
  "-DCMAKE_SYSTEM_NAME=Linux",
  "-DCMAKE_SYSTEM_PROCESSOR=aarch64",
  `-DCMAKE_CXX_COMPILER=${ARM_COMPILER}`,
];

/** Gives what it printed. */
export async function run(command: string[], options: { cwd?: string; env?: object } = {}): Promise<string> {
  const child = Bun.spawn(command, { cwd: options.cwd, env: { ...process.env, ...options.env }, stderr: "pipe" });
  const [output, errors, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  if (code !== 0) throw new Error(`${command.join(" ")} ended with ${code}:\n${errors.slice(-4_000)}`);
  return output;
}

export async function cmake(source: string, folder: string, options: string[]): Promise<void> {
  await run(["cmake", "-S", source, "-B", folder, ...options]);
  await run(["cmake", "--build", folder, "--parallel"]);
}

/** The command that runs an ARM64 program as a Raspberry Pi 5 would, or as a Pi 3. */
export function armEmulator(folder: string, cpu: "cortex-a76" | "cortex-a53" = "cortex-a76"): string[] {
  const root = join(folder, "root");
  mkdirSync(join(root, "proc"), { recursive: true });
  if (!existsSync(join(root, "lib"))) symlinkSync("/usr/aarch64-linux-gnu/lib", join(root, "lib"));
  // The engine reads this, and crashes on the host's.
  const core = (index: number) =>
    `processor\t: ${index}\nFeatures\t: fp asimd crc32 atomics fphp asimdhp cpuid asimdrdm asimddp\n` +
    "CPU implementer\t: 0x41\nCPU architecture: 8\nCPU variant\t: 0x4\nCPU part\t: 0xd0b\nCPU revision\t: 1\n\n";
  const cores = Array.from({ length: navigator.hardwareConcurrency }, (_, index) => core(index));
  writeFileSync(join(root, "proc", "cpuinfo"), cores.join(""));
  return ["qemu-aarch64", "-cpu", cpu, "-L", root];
}

export async function armBun(): Promise<string> {
  const folder = assetPath(`.cache/emulated/bun-linux-aarch64-${Bun.version}`);
  const path = join(folder, "package", "bin", "bun");
  if (existsSync(path)) return path;
  mkdirSync(folder, { recursive: true });
  const archive = await run(["npm", "pack", "--silent", `@oven/bun-linux-aarch64@${Bun.version}`], { cwd: folder });
  await run(["tar", "xzf", archive.trim()], { cwd: folder });
  return path;
}

export async function armNative(folder: string): Promise<NativeFiles> {
  const { puppet, library: own } = await prepareNative();
  const platform = platformOf({ os: "linux", arch: "arm64", musl: false });
  const [library, cacheFolder] = [engineLibrary(platform), dirname(dirname(own))];
  await makeArtifacts(cacheFolder, [library]);
  await cmake(assetPath("cpp"), folder, [...FOR_ARM, "-DCMAKE_BUILD_TYPE=Release"]);
  return { puppet, library: join(cacheFolder, library.entry), shim: join(folder, platform.shimName) };
}
