import { z } from "zod";
import { type Caller, keyIdOf } from "../../auth/caller.ts";
import type { Auth } from "../../auth/index.ts";
import type { Chat } from "../../chat/index.ts";
import { GatewayError, logFailure, toGatewayError } from "../../errors.ts";
import { LIMITS } from "../../limits.ts";
import type { Logger } from "../../log.ts";
import { flagSchema } from "../api/schemas.ts";
import { tokenInQueryWire } from "../native-wire.ts";
import { type Route, route } from "../route.ts";
import { refuse } from "./refusals.ts";
import { Session } from "./session.ts";

/** Keys also expire, and commands revoke them and change the password from another process. */
const RECHECK_MS = 1000;

const querySchema = z.object({
  token: z.string().optional().describe("An access token or an API key"),
  events: z.string().optional().describe("`all` adds thoughts, tool calls and their results"),
  resume: flagSchema.describe("Rejoin the conversation's unfinished turns"),
  watch: flagSchema.describe("Also follow the turns that other clients send, and be told of changes"),
  turns: flagSchema.describe("Announce each turn, and name it in its frames"),
});

/** The open sockets, by the credential that admitted them. */
export class Sockets {
  readonly #groups = new Map<string, { caller: Caller; sessions: Set<Session> }>();
  readonly #recheck = setInterval(() => this.expelRevoked(), RECHECK_MS).unref();

  constructor(
    private readonly chat: Chat,
    private readonly auth: Auth,
    private readonly log: Logger,
  ) {}

  get route(): Route {
    const { chat, auth, log } = this;
    return route({
      method: "GET",
      path: "/ws/conversations/{name}",
      tag: "Messages",
      summary: "Chat over a WebSocket. A bad credential gets an error frame and close code 1008",
      access: "optional",
      wire: tokenInQueryWire,
      status: 101,
      query: querySchema,
      handle: ({ caller, param, query, upgrade }) => {
        if (!caller) {
          const reason = "The token is missing, invalid or expired. Add ?token= with an API key or an access token.";
          return upgrade({ open: (socket) => refuse(socket, reason) });
        }
        this.#checkRoom(caller);
        const session = new Session({
          chat,
          log,
          caller,
          name: param("name"),
          allEvents: query.events === "all",
          resume: query.resume,
          watch: query.watch,
          namesTurns: query.turns,
          admitted: () => auth.stillAdmits(caller),
          onOpen: () => this.#add(caller, session),
          onClose: () => this.#remove(caller, session),
        });
        return upgrade(session);
      },
    });
  }

  expelRevoked(): void {
    try {
      for (const { caller, sessions } of this.#groups.values()) {
        if (!this.auth.stillAdmits(caller)) for (const session of sessions) session.expel();
      }
    } catch (error) {
      logFailure(this.log, "The open sockets' credentials could not be checked", toGatewayError(error));
    }
  }

  close(): void {
    clearInterval(this.#recheck);
    for (const { sessions } of this.#groups.values()) for (const session of sessions) session.sayGoodbye();
  }

  #checkRoom(caller: Caller): void {
    const open = [...this.#groups.values()].reduce((sum, { sessions }) => sum + sessions.size, 0);
    if (open >= LIMITS.sockets) throw new GatewayError("too_many", `The server already has ${open} open sockets.`);
    if (keyIdOf(caller) && (this.#groups.get(groupOf(caller))?.sessions.size ?? 0) >= LIMITS.socketsPerKey) {
      throw new GatewayError("too_many", `This key already has ${LIMITS.socketsPerKey} open sockets.`);
    }
  }

  #add(caller: Caller, session: Session): void {
    const group = this.#groups.get(groupOf(caller)) ?? { caller, sessions: new Set() };
    group.sessions.add(session);
    this.#groups.set(groupOf(caller), group);
  }

  #remove(caller: Caller, session: Session): void {
    const sessions = this.#groups.get(groupOf(caller))?.sessions;
    if (sessions?.delete(session) && sessions.size === 0) this.#groups.delete(groupOf(caller));
  }
}

function groupOf(caller: Caller): string {
  return caller.kind === "key" ? caller.id : caller.epoch;
}
