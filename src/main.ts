#!/usr/bin/env bun
// Both branches import on demand: the engine child starts again after every crash, and needs none of the commands.
if (process.argv[2] === "engine-child") {
  const { runEngineChild } = await import("./engine/child/main.ts");
  await runEngineChild();
} else {
  const { runCommandLine } = await import("./cli/run.ts");
  await runCommandLine(process.argv.slice(2));
}

export {};
