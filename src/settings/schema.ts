import { z } from "zod";
import { LOG_LEVELS } from "../log.ts";

const count = z.number().int().positive();
/** A day at most: a longer timer would overflow, and fire at once. */
const seconds = z.number().max(86_400);
const text = z.string().min(1);
const origin = z
  .string()
  .regex(/^(\*|[a-z][\w+.-]*:\/\/[^/\s*]+\/?)$/, "must list origins such as https://example.com, or *");
const addressOrRange = z.union([z.ipv4(), z.ipv6(), z.cidrv4(), z.cidrv6()], "must list IP addresses or CIDR ranges");
const natsUrls = z
  .string()
  .refine(
    (urls) => urls.split(",").every((url) => /^(nats|tls):\/\/[^/]/.test(url.trim()) && URL.canParse(url)),
    "must be a URL such as nats://host:4222 or tls://host:4222, or several with commas between them",
  );
const strings = z.record(z.string(), z.string());

export const mcpServerSchema = z.looseObject({
  type: z.string().optional(),
  command: text.optional(),
  args: z.array(z.string()).optional(),
  env: strings.optional(),
  cwd: text.optional(),
  url: z.url().optional(),
  headers: strings.optional(),
  disabled: z.boolean().optional(),
});

/** Every setting, with its default. Those without one are worked out from the machine. */
export const settingsSchema = z.strictObject({
  host: text.default("127.0.0.1"),
  port: z.number().int().min(0).max(65_535).default(8080),
  model: text.optional(),
  embeddingModel: text.optional(),
  dataDir: text,
  docsDir: text,
  /** For new chats in the web page and the terminal. If absent, they do unless a history window is set. */
  fitHistory: z.boolean().optional(),
  autoStart: z.boolean().default(true),
  /** How long a stopping server lets its accepted turns run. */
  shutdownSeconds: seconds.min(0).default(10),
  corsOrigins: z.array(origin).default([]),
  trustedProxies: z.array(addressOrRange).default([]),
  tls: z.strictObject({ cert: text, key: text }).optional(),
  auth: z
    .strictObject({ username: text.default("admin"), password: text.optional(), jwtSecret: text.optional() })
    .prefault({}),
  engine: z
    .strictObject({
      backend: z.enum(["auto", "cpu", "gpu", "npu"]).default("auto"),
      contextTokens: count.min(128).optional(),
      threads: count.optional(),
      prefixCache: z.boolean().default(true),
      cacheMegabytes: z.number().int().min(0).optional(),
      diskCacheMegabytes: z.number().int().min(0).default(2048),
      /** Whether the prefixes of requests outside conversations go to the disk too. */
      diskCacheRequests: z.boolean().default(false),
      kernels: z.boolean().default(true),
      /** If absent, they run where they measure faster than the engine's. */
      denseKernels: z.boolean().optional(),
      /** Whether the encoders of images and sound are loaded. */
      media: z.boolean().default(true),
      speculativeDecoding: z.boolean().optional(),
      /** How long the engine may make no progress before it counts as hung. */
      stallSeconds: seconds.positive().default(60),
      /** The children for each model, and how many replies this machine makes at once. */
      localEngines: z.number().int().min(0).max(64).default(1),
      memoryMegabytes: count.optional(),
      unloadSeconds: seconds.positive().default(900),
    })
    .prefault({}),
  nats: z
    .strictObject({
      url: natsUrls.optional(),
      credentials: text.optional(),
      ca: text.optional(),
      cert: text.optional(),
      key: text.optional(),
    })
    .prefault({}),
  generation: z
    .strictObject({
      maxTokens: count.default(2048),
      historyWindow: z.number().int().min(0).max(1000).default(10),
    })
    .prefault({}),
  routing: z
    .strictObject({
      enabled: z.boolean().default(true),
      defaultChoice: z.enum(["flash", "pro"]).default("flash"),
      timeoutMs: count.max(86_400_000).default(10_000),
    })
    .prefault({}),
  queue: z
    .strictObject({
      size: count.default(256),
      perKey: count.default(64),
      order: z.enum(["arrival", "fair"]).default("arrival"),
    })
    .prefault({}),
  tools: z.strictObject({ timeoutSeconds: seconds.positive().default(30) }).prefault({}),
  documents: z.strictObject({ budgetCharacters: count.min(200).default(6000) }).prefault({}),
  mcpServers: z.record(z.string(), mcpServerSchema).default({}),
  log: z
    .strictObject({
      level: z.enum(LOG_LEVELS).default("info"),
      format: z.enum(["auto", "json", "text"]).default("auto"),
      /** The size at which the background server's log is rotated. */
      rotateMegabytes: z.number().positive().default(5),
    })
    .prefault({}),
});

export type Settings = z.output<typeof settingsSchema>;
export type SettingsInput = z.input<typeof settingsSchema>;
export type McpServerSettings = z.output<typeof mcpServerSchema>;
