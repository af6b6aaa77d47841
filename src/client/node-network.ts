// `network.ts` for Node, whose version 20 has no WebSocket. undici is the library behind Node's own `fetch`.
import { getGlobalDispatcher, WebSocket } from "undici";
import type * as network from "./network.ts";

export const openSocket: typeof network.openSocket = (url) => new WebSocket(url);

/** Node too would give up after five minutes. The program's own dispatcher, perhaps a proxy, still applies. */
export const withoutTimeout: typeof network.withoutTimeout = () => ({
  dispatcher: getGlobalDispatcher().compose(
    (dispatch) => (options, handler) => dispatch({ ...options, headersTimeout: 0, bodyTimeout: 0 }, handler),
  ),
});
