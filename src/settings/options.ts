import { z } from "zod";
import { settingsSchema } from "./schema.ts";

/** How one setting is written as a flag and as a variable. Its type and default are the schema's. */
export interface SettingOption {
  /** Its dotted path in the schema, and in `gateway.yaml`. */
  key: string;
  variable: string;
  /** Secrets have none, since other users can read a command line. */
  flag?: string;
  help: string;
  isPath?: boolean;
  isSecret?: boolean;
}

type Row = [key: string, variable: string, flag: string | undefined, help: string];

const PATHS = ["dataDir", "docsDir", "tls.cert", "tls.key", "nats.credentials", "nats.ca", "nats.cert", "nats.key"];
/** Besides those that have no flag. */
const SECRETS = ["nats.url"];

// biome-ignore format: a table
const ROWS: Row[] = [
  ["host", "GATEWAY_HOST", "--host <address>", "Address to listen on; 0.0.0.0 for every one"],
  ["port", "GATEWAY_PORT", "-p, --port <number>", "Port to listen on; 0 for any free one"],
  ["model", "GATEWAY_MODEL", "-m, --model <name|file>", "A pulled model's name, or a .litertlm file"],
  ["embeddingModel", "GATEWAY_EMBEDDING_MODEL", "--embedding-model <name|file>", "The same for embeddings and for search by meaning"],
  ["dataDir", "GATEWAY_DATA_DIR", "--data-dir <folder>", "Folder for the database, models and logs"],
  ["docsDir", "ROGO_DOCS_DIR", "--docs-dir <folder>", "Folder of documents that the model may read"],
  ["autoStart", "GATEWAY_AUTO_START", "--no-auto-start", "Do not start the background server"],
  ["shutdownSeconds", "GATEWAY_SHUTDOWN_SECONDS", "--shutdown-seconds <n>", "Time for accepted turns to finish at a stop"],
  ["corsOrigins", "GATEWAY_CORS_ORIGINS", "--cors-origins <list>", "Web origins that may call the API"],
  ["trustedProxies", "GATEWAY_TRUSTED_PROXIES", "--trusted-proxies <list>", "Proxies whose X-Forwarded-For is believed"],
  ["tls.cert", "GATEWAY_TLS_CERT", "--tls-cert <file>", "PEM certificate chain, for HTTPS"],
  ["tls.key", "GATEWAY_TLS_KEY", "--tls-key <file>", "PEM private key, for HTTPS"],
  ["auth.username", "AUTH_USERNAME", "--username <name>", "The administrator's name"],
  ["auth.password", "AUTH_PASSWORD", undefined, "The administrator's password"],
  ["auth.jwtSecret", "JWT_SECRET", undefined, "The secret that signs tokens"],
  ["engine.backend", "GATEWAY_BACKEND", "--backend <name>", "auto, cpu, gpu or npu"],
  ["engine.contextTokens", "GATEWAY_CONTEXT_TOKENS", "--context-tokens <n>", "Largest context, in tokens"],
  ["engine.threads", "GATEWAY_THREADS", "--threads <n>", "CPU threads for each engine"],
  ["engine.prefixCache", "GATEWAY_PREFIX_CACHE", "--no-prefix-cache", "Read every prompt from its start"],
  ["engine.cacheMegabytes", "GATEWAY_CACHE_MEGABYTES", "--cache-megabytes <n>", "Memory for the prefix cache"],
  ["engine.diskCacheMegabytes", "GATEWAY_DISK_CACHE_MEGABYTES", "--disk-cache-megabytes <n>", "Disk for the prefix cache; 0 for none"],
  ["engine.diskCacheRequests", "GATEWAY_DISK_CACHE_REQUESTS", "--disk-cache-requests", "Keep prefixes of OpenAI, Anthropic and Gemini requests on disk too"],
  ["engine.kernels", "GATEWAY_KERNELS", "--no-kernels", "Let the stock engine run all of the model"],
  ["engine.denseKernels", "GATEWAY_DENSE_KERNELS", "--dense-kernels", "Run dense layers with our kernels, without timing them first; --no-dense-kernels never does"],
  ["engine.media", "GATEWAY_MEDIA", "--no-media", "Do not load the parts of the model that see and hear"],
  ["engine.speculativeDecoding", "GATEWAY_SPECULATIVE_DECODING", "--speculative-decoding", "Use the model's drafter, on any backend"],
  ["engine.stallSeconds", "GATEWAY_STALL_SECONDS", "--stall-seconds <n>", "Time without progress that counts as a hang"],
  ["engine.localEngines", "GATEWAY_LOCAL_ENGINES", "--local-engines <n>", "Replies that this machine makes at once"],
  ["engine.memoryMegabytes", "GATEWAY_MEMORY_MEGABYTES", "--memory-megabytes <n>", "Memory for all loaded models"],
  ["engine.unloadSeconds", "GATEWAY_UNLOAD_SECONDS", "--unload-seconds <n>", "Idle time after which a model other than the default is unloaded"],
  ["nats.url", "GATEWAY_NATS", "--nats <url>", "The NATS server that joins a gateway and its workers"],
  ["nats.credentials", "GATEWAY_NATS_CREDS", "--nats-creds <file>", "A NATS .creds file, or an NKey seed"],
  ["nats.ca", "GATEWAY_NATS_CA", "--nats-ca <file>", "PEM certificate of the authority behind NATS's own"],
  ["nats.cert", "GATEWAY_NATS_CERT", "--nats-cert <file>", "PEM client certificate for NATS"],
  ["nats.key", "GATEWAY_NATS_KEY", "--nats-key <file>", "PEM private key of that certificate"],
  ["generation.maxTokens", "GATEWAY_MAX_TOKENS", "--max-tokens <n>", "Longest reply, unless a request says otherwise"],
  ["generation.historyWindow", "GATEWAY_HISTORY_WINDOW", "--history-window <n>", "Stored messages that the model sees"],
  ["fitHistory", "GATEWAY_FIT_HISTORY", "--no-fit-history", "Have new chats in the web page and the terminal use that window, and not all that fits"],
  ["routing.enabled", "GATEWAY_ROUTING", "--no-routing", "Always give the default choice"],
  ["routing.defaultChoice", "GATEWAY_ROUTING_DEFAULT", "--routing-default <choice>", "flash or pro, when the model cannot decide"],
  ["routing.timeoutMs", "GATEWAY_ROUTING_TIMEOUT_MS", "--routing-timeout-ms <n>", "Time allowed for a routing decision"],
  ["queue.size", "GATEWAY_QUEUE_SIZE", "--queue-size <n>", "Most requests in the queue"],
  ["queue.perKey", "GATEWAY_QUEUE_PER_KEY", "--queue-per-key <n>", "Most requests in the queue from one key"],
  ["queue.order", "GATEWAY_QUEUE_ORDER", "--queue-order <order>", "arrival, or fair for keys to take turns"],
  ["tools.timeoutSeconds", "GATEWAY_TOOL_TIMEOUT_SECONDS", "--tool-timeout-seconds <n>", "Time allowed for a tool call"],
  ["documents.budgetCharacters", "GATEWAY_DOCS_BUDGET", "--docs-budget <characters>", "Most text from one document tool call"],
  ["log.level", "GATEWAY_LOG_LEVEL", "--log-level <level>", "debug, info, warn, error or silent"],
  ["log.format", "GATEWAY_LOG_FORMAT", "--log-format <format>", "auto, json or text"],
  ["log.rotateMegabytes", "GATEWAY_LOG_ROTATE_MEGABYTES", "--log-rotate-megabytes <n>", "Size at which the background log is rotated"],
];

/** Every setting but `mcpServers`, which only a file can hold. */
export const SETTING_OPTIONS: readonly SettingOption[] = ROWS.map(([key, variable, flag, help]) => ({
  key,
  variable,
  flag,
  help,
  isPath: PATHS.includes(key),
  isSecret: flag === undefined || SECRETS.includes(key),
}));

function unwrap(schema: z.core.$ZodType): z.ZodType {
  const wrapped = schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault || schema instanceof z.ZodOptional;
  return wrapped ? unwrap(schema.unwrap()) : (schema as z.ZodType);
}

function declaredSchemaOf(key: string): z.ZodType {
  return key.split(".").reduce<z.ZodType>((group, name) => (unwrap(group) as z.ZodObject).shape[name], settingsSchema);
}

/** The schema of one setting's value, without its default. */
export function schemaOf(key: string): z.ZodType {
  return unwrap(declaredSchemaOf(key));
}

export function defaultOf(key: string): unknown {
  const schema = declaredSchemaOf(key);
  return schema instanceof z.ZodDefault ? schema.def.defaultValue : undefined;
}
