// What a chat template does with each kind of message, learnt by having it lay out samples. A template drops in silence
// whatever it does not expect, so nothing is taken on trust.
import { GatewayError, messageOf } from "../../../errors.ts";

/** What a template is given besides the messages. */
export interface Preface {
  /** Declarations, as JSON. */
  tools?: string;
  thinking?: boolean;
  /** Replaces the model's own. */
  template?: string;
}

/** Throws the engine's complaint. */
export type Render = (preface: Preface, messages: object[]) => string;

export interface ToolLayout {
  /** Whether it takes results as parts of one message, or as a message of text each. */
  results: "parts" | "texts";
  /** Whether it keeps the words of a message that has calls. */
  wordsBesideCalls: boolean;
  /** Whether it writes null as Python's word for it. */
  misspellsNull: boolean;
  /** Whether it garbles an object or a list that has no description. */
  needsDescriptions: boolean;
  /** Parameters by these names are left out of a declaration. */
  hiddenNames: string[];
}

export interface Layout {
  template?: string;
  /** Whether it takes a system message at the start, and in mid-history. */
  system: boolean;
  lateSystem: boolean;
  /** Whether the assistant may speak before the user has. */
  assistantFirst: boolean;
  /** Absent if it cannot declare tools, or show calls and their results. */
  tools?: ToolLayout;
}

/** The engine gives a template each content as a list of parts. Most of Hugging Face's templates want a string. */
const FLATTEN =
  "{%- set flat = namespace(all=[]) -%}{%- for m in messages -%}" +
  "{%- set text = m.content if m.content is string else (m.content or []) | map(attribute='text') | join -%}" +
  "{%- set flat.all = flat.all + [dict(m, content=text)] -%}{%- endfor -%}{%- set messages = flat.all -%}";
const SCHEMA_WORDS = ["description", "type", "properties", "required", "nullable"];

/** A template that prints a list of parts as it is shows itself by escaping these. */
const words = (role: string): string => `The "${role}"\nspeaks`;
const said = (role: string): object => ({ role, content: words(role) });
const declare = (properties: object): string =>
  JSON.stringify([
    { type: "function", function: { name: "declared", description: "D", parameters: { type: "object", properties } } },
  ]);
const call = (values: object): object => ({
  role: "assistant",
  tool_calls: [{ type: "function", function: { name: "called", arguments: values } }],
});

export function resultMessages(shape: ToolLayout["results"], results: { name: string; content: string }[]): object[] {
  if (shape === "texts") return results.map(({ name, content }) => ({ role: "tool", name, content }));
  const parts = results.map(({ name, content }) => ({ type: "tool_response", name, response: content }));
  return [{ role: "tool", content: parts }];
}

class Sampler {
  complaint = "";

  constructor(
    private readonly render: Render,
    readonly template: string | undefined,
  ) {}

  text(messages: object[], tools?: string): string {
    try {
      return this.render({ template: this.template, tools }, messages);
    } catch (error) {
      this.complaint ||= messageOf(error);
      return "";
    }
  }

  keeps(...roles: string[]): boolean {
    const text = this.text(roles.map(said));
    return roles.every((role) => text.includes(words(role)));
  }
}

function learnTools(sampler: Sampler): ToolLayout | undefined {
  const tools = declare({ a: { type: "string" } });
  const round = (caller: object[], shape: ToolLayout["results"]): string =>
    sampler.text([said("user"), ...caller, ...resultMessages(shape, [{ name: "result", content: "outcome" }])], tools);
  const results = (["parts", "texts"] as const).find((shape) => {
    const text = round([call({})], shape);
    return ["declared", "called", "outcome"].every((word) => text.includes(word));
  });
  if (!results) return undefined;
  const wordsBesideCalls = round([{ ...call({}), ...said("assistant") }], results).includes(words("assistant"));
  if (!wordsBesideCalls && !round([said("assistant"), call({})], results).includes(words("assistant")))
    return undefined;
  const odd = Object.fromEntries(SCHEMA_WORDS.map((name) => [name, { type: "string", description: `${name}-shown` }]));
  const declaration = sampler.text(
    [said("user")],
    declare({ ...odd, l: { type: "array", items: { type: "string" } } }),
  );
  return {
    results,
    wordsBesideCalls,
    misspellsNull: /nothing\W+[nN]one/.test(round([call({ nothing: null })], results)),
    needsDescriptions: declaration.includes("{,"),
    hiddenNames: SCHEMA_WORDS.filter((name) => declaration !== "" && !declaration.includes(`${name}-shown`)),
  };
}

/** Throws `unsupported` if no way is found to get a chat's text through the template. */
export function learnLayout(render: Render, ownTemplate: string | undefined): Layout {
  const own = new Sampler(render, undefined);
  const samplers = [own, ...(ownTemplate ? [new Sampler(render, FLATTEN + ownTemplate)] : [])];
  const usable = samplers.filter((each) => each.keeps("user") && each.keeps("user", "assistant", "user"));
  const layouts = usable.values().map((sampler): Layout => {
    const system = sampler.keeps("system", "user");
    return {
      template: sampler.template,
      system,
      lateSystem: system && sampler.keeps("user", "assistant", "system", "user"),
      assistantFirst: sampler.keeps(...(system ? ["system"] : []), "assistant", "user"),
      tools: learnTools(sampler),
    };
  });
  // Some templates take a list of parts from the user, but not for the instruction or for a tool's result.
  const score = ({ system, tools }: Layout): number => 2 * Number(system) + Number(tools !== undefined);
  const [best] = [...layouts].sort((a, b) => score(b) - score(a));
  if (best) return best;
  const cause = own.complaint ? `fails (${own.complaint})` : "leaves out the text of messages";
  throw new GatewayError("unsupported", `its chat template ${cause}`);
}
