import type { Signal } from "@preact/signals";
import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { GatewayClient } from "../../src/client/index.ts";
import type { Chats } from "../chat/state/chats.ts";
import type { Login } from "./login.ts";
import type { Monitor } from "./monitor.ts";

/** What the pages share, for the length of a login. */
export interface Services {
  login: Login;
  client: GatewayClient;
  monitor: Monitor;
  chats: Chats;
  /** At a phone's width, the sidebar is a drawer. */
  drawerOpen: Signal<boolean>;
}

export const ServicesContext = createContext<Services | undefined>(undefined);

export function useServices(): Services {
  const services = useContext(ServicesContext);
  if (!services) throw new Error("A page was rendered outside the shell.");
  return services;
}
