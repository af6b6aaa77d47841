// What the package exports. `litertlm-gateway/client` is the client alone.
export * from "./client/index.ts";
export { type GatewayOptions, type RunningGateway, startGateway } from "./scripting/start-gateway.ts";
