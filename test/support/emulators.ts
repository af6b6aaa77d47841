// Other processors, under qemu. They need Debian's qemu-user and g++-aarch64-linux-gnu, and an x86-64 host.
import { existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { platformOf } from "../../src/setup/platform.ts";
import { crossCompilerCommand } from "../../src/setup/prerequisites.ts";

export const ARM = platformOf({ os: "linux", arch: "arm64", musl: false });
export const HAS_EMULATORS =
  process.arch === "x64" &&
  ["qemu-aarch64", "qemu-x86_64", crossCompilerCommand(ARM.processor)].every((name) => Bun.which(name));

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

/**
 * A command that runs an ARM64 build of the gateway. The emulator does not follow a program into its children, so the
 * gateway is told that this command is its own path.
 */
export function emulatedGateway(binary: string, folder: string): string {
  const [command, preload] = [join(folder, "emulated"), join(folder, "preload.js")];
  writeFileSync(preload, `process.execPath = ${JSON.stringify(command)};`);
  const words = ["env", `BUN_OPTIONS=--preload=${preload}`, ...armEmulator(folder), binary];
  writeFileSync(command, `#!/bin/sh\nexec ${words.map(Bun.$.escape).join(" ")} "$@"\n`, { mode: 0o755 });
  return command;
}
