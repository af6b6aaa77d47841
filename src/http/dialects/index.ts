import type { Route } from "../route.ts";
import { anthropicRoutes } from "./anthropic/routes.ts";
import { geminiRoutes } from "./gemini/routes.ts";
import { modelListRoutes } from "./models.ts";
import { ollamaRoutes } from "./ollama/routes.ts";
import { openAiRoutes } from "./openai/routes.ts";
import { type DialectOptions, DialectService } from "./service.ts";

export function dialectRoutes(options: DialectOptions): Route[] {
  const service = new DialectService(options);
  return [modelListRoutes, openAiRoutes, anthropicRoutes, geminiRoutes, ollamaRoutes].flatMap((routes) =>
    routes(service),
  );
}
