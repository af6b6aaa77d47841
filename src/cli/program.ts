// The commands' words and flags. Each one's code is imported when it runs, so that none pays for the others.
import { Command, InvalidArgumentError, Option } from "commander";
import { closestName } from "../closest-name.ts";
import { CATALOG, DEFAULT_MODEL } from "../models/catalog.ts";
import { COMMAND, NAME, VERSION } from "../program.ts";
import { SETTING_OPTIONS } from "../settings/options.ts";
import { withChatFlags } from "./chat/flags.ts";
import type { Context } from "./context.ts";
import type { ExitCode } from "./exit.ts";
import { addSettingFlags } from "./setting-flags.ts";

/** Takes the command's arguments and then its options, as they are declared here. Returning no code is success. */
export type Handler = (context: Context, ...args: never[]) => void | Promise<void> | Promise<ExitCode>;

/** Makes a command's action from the import of its handler. `listed` are the settings that its help shows. */
type Attach = (command: Command, listed: "all" | string[], load: () => Promise<Handler>) => void;

const EXAMPLES = `
Examples:
  ${COMMAND} setup
  ${COMMAND} chat "Why is the sky blue?"
  ${COMMAND} start --host 0.0.0.0 --model gemma-4-e4b`;

const WORKER_SETTING = /^(nats|engine)\.(?!disk|memory|unload)/;
const CHECK_SETTING = /^engine\.(?!disk|memory|unload|local)/;
const settingsLike = (pattern: RegExp): string[] =>
  SETTING_OPTIONS.flatMap(({ key }) => (pattern.test(key) ? key : []));

function wholeNumber(written: string): number {
  if (!/^\d+$/.test(written)) throw new InvalidArgumentError("It must be a whole number.");
  return Number(written);
}

/** A default command is handed any word that names no other, which Commander would call one argument too many. */
function refuseAsMistypedCommand(command: Command): void {
  const [word] = command.args;
  if (word === undefined) return;
  const meant = closestName(word, command.parent?.commands.map((sibling) => sibling.name()) ?? []);
  command.error(`error: unknown command '${word}'${meant ? `\n(Did you mean ${meant}?)` : ""}`);
}

/** What `parent` does when it is given no other word. */
function listing(parent: Command, description: string): Command {
  const list = parent.command("list", { isDefault: true }).alias("ls").description(description);
  return list.allowExcessArguments().hook("preAction", refuseAsMistypedCommand);
}

function addTalking(program: Command, attach: Attach): void {
  program.commandsGroup("Getting started:");
  attach(
    program
      .command("setup")
      .description("Check the machine, pull a model, and make a password and a key")
      .option("--no-pull", "Do not download a model"),
    ["model"],
    async () => (await import("./commands/setup.ts")).setup,
  );
  attach(
    withChatFlags(program.command("chat").description("Talk to the model, from the terminal or a pipe")),
    ["model", "generation.maxTokens", "autoStart"],
    async () => (await import("./commands/chat.ts")).chat,
  );
  attach(
    withChatFlags(
      program
        .command("run")
        .description("Talk to a model, pulling it first if need be")
        .argument("<model>", "As `pull` takes it, or an installed one"),
    ),
    ["generation.maxTokens", "autoStart"],
    async () => (await import("./commands/run.ts")).run,
  );
  const chatsCode = () => import("./commands/chats.ts");
  const chats = program.command("chats").description("List the stored chats; 'chats rm' deletes");
  attach(listing(chats, "Show each chat, the latest first"), [], async () => (await chatsCode()).listChats);
  attach(
    chats.command("rm <name...>").alias("remove").description("Delete chats"),
    [],
    async () => (await chatsCode()).removeChats,
  );
  attach(
    program
      .command("route")
      .description("Say whether a request needs a cheap model (flash) or a strong one (pro)")
      .argument("[message...]", "Judged with whatever is piped in"),
    ["routing.defaultChoice", "routing.timeoutMs", "autoStart"],
    async () => (await import("./commands/route.ts")).route,
  );
}

function addServer(program: Command, attach: Attach): void {
  program.commandsGroup("The server:");
  attach(
    program.command("serve").description("Run the server in the foreground"),
    "all",
    async () => (await import("./commands/serve.ts")).serve,
  );
  attach(
    program
      .command("start")
      .description("Start the server in the background")
      .option("--no-wait", "Return once it listens, before the model has loaded"),
    "all",
    async () => (await import("./commands/start.ts")).start,
  );
  attach(
    program.command("worker").description("Lend this machine to the gateway that has the same --nats"),
    ["model", ...settingsLike(WORKER_SETTING)],
    async () => (await import("./commands/lend.ts")).lend,
  );
  attach(
    program.command("stop").description("Stop the server"),
    [],
    async () => (await import("./commands/stop.ts")).stop,
  );
  attach(
    program
      .command("restart")
      .description("Stop the background server, and start it with the same flags")
      .option("--no-wait", "Return once it listens, before the model has loaded"),
    "all",
    async () => (await import("./commands/restart.ts")).restart,
  );
  attach(
    program.command("status").description("Show the library, server, model and backend"),
    [],
    async () => (await import("./commands/status.ts")).status,
  );
  attach(
    program
      .command("check")
      .description("Try what the gateway claims, on this machine and model")
      .argument("[model]", "A pulled model's name, or a .litertlm file"),
    ["model", ...settingsLike(CHECK_SETTING)],
    async () => (await import("./commands/check.ts")).check,
  );
  attach(
    program
      .command("logs")
      .description("Show the background server's log")
      .option("-f, --follow", "Go on showing new lines")
      .option("-n, --lines <count>", "How many of the last lines", wholeNumber, 100),
    [],
    async () => (await import("./commands/logs.ts")).logs,
  );
  attach(
    program.command("config").description("Show each setting in force, and where it came from"),
    "all",
    async () => (await import("./commands/config.ts")).config,
  );
}

function addModels(program: Command, attach: Attach): void {
  const code = () => import("./commands/models.ts");
  program.commandsGroup("Models:");
  attach(
    program
      .command("pull")
      .description(`Download a model (${DEFAULT_MODEL.name} unless one is named)`)
      .argument("[name]", `${CATALOG.map(({ name }) => name).join(", ")}, or OWNER/REPOSITORY on Hugging Face`)
      .argument("[file]", "The file, if that repository has several"),
    [],
    async () => (await import("./commands/pull.ts")).pull,
  );
  attach(
    program.command("show [name]").description("Describe a model, installed or not"),
    [],
    async () => (await code()).showModel,
  );
  attach(
    program.command("ps").description("List the models that are loaded"),
    [],
    async () => (await import("./commands/ps.ts")).ps,
  );
  const models = program.command("models").description("List models; 'models use' switches, 'models rm' deletes");
  attach(
    listing(models, "Show each model's size, memory, context and abilities"),
    ["model"],
    async () => (await code()).listModels,
  );
  attach(
    models.command("use <name>").description("Switch to a model, now and at later starts"),
    [],
    async () => (await code()).useModel,
  );
  // At the top, `list` and `rm` are Ollama's words.
  attach(
    program.command("list", { hidden: true }).alias("ls").description("As 'models list'"),
    ["model"],
    async () => (await code()).listModels,
  );
  for (const parent of [models, program]) {
    attach(
      parent
        .command("rm <name...>", { hidden: parent === program })
        .alias("remove")
        .description("Delete models or unfinished downloads")
        .option("-f, --force", "Even one that the server is running"),
      [],
      async () => (await code()).removeModels,
    );
  }
}

function addAccess(program: Command, attach: Attach): void {
  const keyCode = () => import("./commands/key.ts");
  const backupCode = () => import("./commands/backup.ts");
  program.commandsGroup("Access and data:");
  const key = program.command("key").alias("keys").description("Create, list and revoke API keys");
  attach(
    key
      .command("create")
      .description("Create a key, and print it this once")
      .argument("[name]", "What it is for", "cli")
      .addOption(new Option("--scope <scope>", "Which conversations it sees").choices(["all", "own"]).default("all"))
      .option("--expires <when>", "A span such as 12h or 30d, or a date"),
    [],
    async () => (await keyCode()).createKey,
  );
  attach(key.command("list").alias("ls").description("List the keys"), [], async () => (await keyCode()).listKeys);
  attach(
    key.command("revoke").description("Revoke a key").argument("<key>", "Its ID, name or prefix, or the key itself"),
    [],
    async () => (await keyCode()).revokeKey,
  );
  attach(
    program
      .command("password")
      .description("Set the administrator's password, typed or piped in")
      .option("--generate", "Generate one, and print it"),
    [],
    async () => (await import("./commands/password.ts")).password,
  );
  attach(
    program.command("backup <file>").description("Copy the conversations and keys to a file, also while serving"),
    [],
    async () => (await backupCode()).backup,
  );
  attach(
    program.command("restore <file>").description("Put a backup in place of the database"),
    [],
    async () => (await backupCode()).restore,
  );
}

export function createProgram(run: (command: Command, handler: Handler) => Promise<void>): Command {
  const program = new Command(NAME)
    .description("Serve a LiteRT-LM model from this machine.")
    .version(VERSION, "-v, --version", "Print the version")
    .helpOption("-h, --help", "Show help")
    .option("--json", "Print the result as JSON")
    .option("--config <file>", "Your settings file (GATEWAY_CONFIG)")
    .option("--env-file <file>", "A file of variables")
    .configureHelp({
      showGlobalOptions: true,
      subcommandTerm: (command) => `${command.name()}${` ${command.usage()}`.replace(/ \[(options|command)\]/g, "")}`,
    })
    .addHelpText("after", EXAMPLES)
    .exitOverride();
  addSettingFlags(program, "all");
  const attach: Attach = (command, listed, load) => {
    addSettingFlags(command, listed);
    command.action(async () => run(command, await load()));
  };
  for (const add of [addTalking, addServer, addModels, addAccess]) add(program, attach);
  for (const parent of [program, ...program.commands.filter(({ commands }) => commands.length > 0)]) {
    parent.commandsGroup("Help:").helpCommand("help [command]", "Show help for a command");
  }
  return program;
}
