const KIB = 1024;
const MIB = 1024 * KIB;

/** The fixed bounds on what clients send. `docs/limits.md` lists them. */
export const LIMITS = {
  bodyBytes: 4 * MIB,
  /** For routes that take no credential, and so can be reached by anyone. */
  publicBodyBytes: 16 * KIB,
  /** For the routes that take attachments. The text in such a body is still held to `bodyBytes`. */
  mediaBodyBytes: 32 * MIB,
  frameBytes: 32 * MIB,
  attachmentBytes: 20 * MIB,
  /** In one message, or in one tool result. */
  attachments: 16,
  /** In one request of another dialect. Older ones are replaced by a note. */
  requestAttachments: 32,
  imagePixels: 2 ** 26,
  audioSeconds: 120,
  transcriptionSeconds: 1800,
  embeddingInputs: 2048,
  /** Frames that a socket may send ahead of their handling before it is closed. */
  waitingFrames: 1024,
  /** What a socket may leave unread before it is closed. */
  unreadBytes: 2 * MIB,
  jsonDepth: 64,
  jsonValues: 100_000,
  messageCharacters: 256 * KIB,
  nameCharacters: 200,
  schemaBytes: 64 * KIB,
  tools: 256,
  stopSequences: 64,
  stopCharacters: 1000,
  toolRounds: 8,
  toolCallsPerRound: 16,
  presets: 100,
  historyWindow: 1000,
  sockets: 4096,
  socketsPerKey: 2048,
  failedLogins: 10,
  failedLoginSeconds: 60,
  /** The largest body of any route: an uploaded document. */
  uploadBytes: 64 * MIB,
} as const;
