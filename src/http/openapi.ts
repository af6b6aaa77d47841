import { z } from "zod";
import type { JsonObject } from "../generation/types.ts";
import { VERSION } from "../program.ts";
import { nativeWire } from "./native-wire.ts";
import { openApiPath, parameterNames } from "./paths.ts";
import { type Route, route } from "./route.ts";

const FAILURES = {
  400: "A field is missing or invalid",
  401: "The credential is missing, invalid or expired",
  404: "Not found",
  409: "It already exists, or is busy",
  413: "Too large",
  429: "Too many; see `Retry-After`",
  500: "The engine failed",
  503: "The model or the storage is not ready; see `Retry-After`",
};

const SECURITY = {
  public: [],
  optional: [{}, { apiKey: [] }, { accessToken: [] }],
  user: [{ apiKey: [] }, { accessToken: [] }],
  admin: [{ accessToken: [] }],
};

/** Gives each schema a name under `components`, where its references to its own parts can point. */
class Components {
  readonly schemas: Record<string, unknown> = {};
  readonly #names = new Map<z.ZodType, string>();

  content(schema: z.ZodType, name: string): JsonObject {
    if (!this.#names.has(schema)) {
      this.#names.set(schema, name);
      const text = JSON.stringify(toJsonSchema(schema)).replaceAll('"$ref":"#', `"$ref":"#/components/schemas/${name}`);
      this.schemas[name] = JSON.parse(text);
    }
    return { "application/json": { schema: { $ref: `#/components/schemas/${this.#names.get(schema)}` } } };
  }
}

/** As input, since that leaves objects open: later releases may add fields. */
function toJsonSchema(schema: z.ZodType): z.core.JSONSchema.JSONSchema {
  const { $schema: _dialect, ...rest } = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
  return rest;
}

function operationId({ method, path }: Route): string {
  const words = path.replace(/^\/api\//, "").match(/[a-z0-9]+/gi) ?? [];
  return method.toLowerCase() + words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("");
}

function parameters({ path, query }: Route): JsonObject[] {
  const { properties = {}, required = [] } = query ? toJsonSchema(query) : {};
  return [
    ...parameterNames(path).map((name) => ({ name, in: "path", required: true, schema: { type: "string" } })),
    ...Object.entries(properties).map(([name, schema]) => ({
      name,
      in: "query",
      required: required.includes(name),
      schema,
    })),
  ];
}

function operation(route: Route, components: Components): JsonObject {
  const { tag, summary, access, body, rawBody, reply, produces = [], status = 200, wire = nativeWire } = route;
  const id = operationId(route);
  const failure = components.content(wire.errorSchema, wire === nativeWire ? "error" : `${id}Error`);
  const success = {
    ...(reply && components.content(reply, `${id}Reply`)),
    ...Object.fromEntries(produces.map((type) => [type, {}])),
  };
  const json = body && components.content(body, `${id}Body`);
  const content = json ? { ...json, ...(route.form && { "multipart/form-data": {} }) } : rawBody && { [rawBody]: {} };
  return {
    operationId: id,
    tags: [tag],
    summary,
    security: SECURITY[access],
    parameters: parameters(route),
    requestBody: content && { required: !body?.safeParse({}).success, content },
    responses: {
      [status]: { description: "Success", content: status === 101 ? undefined : success },
      ...Object.fromEntries(
        Object.entries(FAILURES).map(([code, description]) => [code, { description, content: failure }]),
      ),
    },
  };
}

function describeApi(routes: Route[]): JsonObject {
  const components = new Components();
  const paths: Record<string, JsonObject> = {};
  for (const each of routes.filter(({ unlisted }) => !unlisted)) {
    const path = openApiPath(each.path);
    paths[path] = { ...paths[path], [each.method.toLowerCase()]: operation(each, components) };
  }
  const securitySchemes = {
    apiKey: { type: "http", scheme: "bearer", description: "An API key: `lrtlm_…`" },
    accessToken: { type: "http", scheme: "bearer", bearerFormat: "JWT", description: "From `POST /api/auth/login`" },
  };
  return {
    openapi: "3.1.0",
    info: { title: "LiteRTLM Gateway", version: VERSION, license: { name: "Apache-2.0", identifier: "Apache-2.0" } },
    paths,
    components: { schemas: components.schemas, securitySchemes },
  };
}

export function openApiRoute(routes: Route[]): Route {
  let description: string | undefined;
  const self: Route = route({
    method: "GET",
    path: "/openapi.json",
    tag: "Server",
    summary: "This description",
    access: "public",
    produces: ["application/json"],
    handle() {
      description ??= JSON.stringify(describeApi([...routes, self]));
      return new Response(description, { headers: { "content-type": "application/json" } });
    },
  });
  return self;
}
