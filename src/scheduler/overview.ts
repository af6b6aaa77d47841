import { hostname } from "node:os";
import type { EngineStatus } from "../engine/types.ts";
import type { Models } from "./models.ts";
import type { Queue } from "./queue.ts";

export interface EngineView {
  id: string;
  machine: string;
  local: boolean;
  model: string;
  state: EngineStatus["state"] | NonNullable<NonNullable<EngineStatus["worker"]>["condition"]>;
  busy: boolean;
  tokensPerSecond: number | null;
  backend: string | null;
  pid: number | null;
  error?: string;
}

/** Every engine, this machine's first. */
export function describeEngines(models: Models, queue: Queue): EngineView[] {
  const busy = new Set(queue.places.map(({ engine }) => engine));
  return models.engines.map((engine, index) => {
    const { state, source, model, pid, error, worker } = engine.status();
    const speed = queue.placement.speedOf(engine);
    return {
      id: worker?.id ?? `local-${index + 1}`,
      machine: worker?.machine ?? hostname(),
      local: worker === undefined,
      model: source.name,
      state: worker?.condition ?? state,
      busy: busy.has(engine),
      tokensPerSecond: speed === undefined ? null : Math.round(speed * 10) / 10,
      backend: model?.backend ?? null,
      ...{ pid, error },
    };
  });
}
