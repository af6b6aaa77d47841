import { z } from "zod";
import { type Caller, keyIdOf } from "../../auth/caller.ts";
import { checkTextLength } from "../../chat/admission.ts";
import { GatewayError } from "../../errors.ts";
import { PRESET_NAMES, PRESETS } from "../../generation/presets.ts";
import { LIMITS } from "../../limits.ts";
import type { PresetTable } from "../../store/presets.ts";
import { validate } from "../json.ts";
import { type Route, route } from "../route.ts";
import { chatSettings, nameSchema, ok, okSchema, presetSchema } from "./schemas.ts";

const { responseSchema: _schema, ...savedSettings } = chatSettings;
const settingsSchema = z.object(savedSettings);
const namedSchema = z.object({ name: nameSchema });
const listSchema = ok({
  presets: z.array(presetSchema),
  own: z
    .array(z.object({ name: z.string(), settings: settingsSchema }))
    .describe("Pass `settings` to create a conversation"),
  default: z.string().describe("What the caller's new chats in the web page begin with"),
});

export type PresetSettings = z.input<typeof settingsSchema>;
export type PresetList = z.output<typeof listSchema>;

const common = { tag: "Presets", access: "user" } as const;
const isBuiltIn = (name: string): boolean => PRESET_NAMES.some((builtIn) => builtIn === name.toLowerCase());

export function presetRoutes(table: PresetTable): Route[] {
  const ownOf = (caller: Caller): PresetList["own"] =>
    table.of(keyIdOf(caller)).flatMap(({ name, settings }) => (settings ? { name, settings } : []));

  function requireOwn(caller: Caller, name: string): string {
    if (ownOf(caller).some((preset) => preset.name === name)) return name;
    throw new GatewayError("not_found", "You have no preset of this name.", { field: "name" });
  }

  return [
    route({
      ...common,
      method: "GET",
      path: "/api/presets",
      summary: "List the built-in presets, and the caller's own",
      reply: listSchema,
      handle: ({ caller }) => ({
        ok: true as const,
        presets: PRESET_NAMES.map((name) => ({ name, ...PRESETS[name] })),
        own: ownOf(caller),
        default: table.of(keyIdOf(caller)).find(({ isDefault }) => isDefault)?.name ?? "assistant",
      }),
    }),
    route({
      ...common,
      method: "PUT",
      path: "/api/presets/{name}",
      summary: "Save an instruction and its settings",
      body: settingsSchema,
      reply: okSchema,
      handle({ caller, param, body }) {
        const { name } = validate(namedSchema, { name: param("name") }, "The path");
        checkTextLength("systemInstruction", body.systemInstruction ?? "");
        if (isBuiltIn(name))
          throw new GatewayError("already_exists", `'${name}' is a built-in preset. Choose another name.`, {
            field: "name",
          });
        if (ownOf(caller).filter((preset) => preset.name !== name).length >= LIMITS.presets) {
          throw new GatewayError("too_large", `You have the limit of ${LIMITS.presets} presets. Delete one first.`);
        }
        table.save(keyIdOf(caller), name, body);
        return { ok: true };
      },
    }),
    route({
      ...common,
      method: "DELETE",
      path: "/api/presets/{name}",
      summary: "Delete one of the caller's presets",
      reply: okSchema,
      handle({ caller, param }) {
        table.remove(keyIdOf(caller), requireOwn(caller, param("name").trim()));
        return { ok: true };
      },
    }),
    route({
      ...common,
      method: "PUT",
      path: "/api/default-preset",
      summary: "Choose the preset that the caller's new chats in the web page begin with",
      body: namedSchema,
      reply: okSchema,
      handle({ caller, body: { name } }) {
        table.makeDefault(keyIdOf(caller), isBuiltIn(name) ? name.toLowerCase() : requireOwn(caller, name));
        return { ok: true };
      },
    }),
  ];
}
