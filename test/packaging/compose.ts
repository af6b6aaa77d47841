// Runs the services of deploy/compose.yaml as plain processes on loopback, with the commands and variables that Docker
// would give them. It needs no Docker engine.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { GatewayClient } from "../../src/client/index.ts";
import { assetPath } from "../../src/program.ts";
import { NATS_SERVER } from "../support/cluster.ts";
import { until } from "../support/gateway.ts";
import { freePort } from "../support/server-process.ts";
import { succeed } from "./support.ts";
import { NAME } from "./use-program.ts";

export const COMPOSE = Bun.which("docker-compose");

const LOGIN = { username: "admin", password: "correct horse battery" };

interface Service {
  entrypoint: string[] | null;
  command: string[];
  environment?: Record<string, string>;
}

function readImage() {
  const dockerfile = readFileSync(assetPath("Dockerfile"), "utf8");
  const variables = dockerfile.match(/^ENV (.*)/m)![1]!.split(" ");
  return {
    variables: Object.fromEntries(variables.map((each) => each.split("="))),
    healthCheck: JSON.parse(dockerfile.match(/^HEALTHCHECK .* CMD (.*)/m)![1]!) as string[],
  };
}

export async function composeUp(binFolder: string, folder: string) {
  const given = { NATS_TOKEN: "s3cret", AUTH_PASSWORD: LOGIN.password, GATEWAY_MODEL: "puppet" };
  const config = [COMPOSE!, "--file", assetPath("deploy/compose.yaml"), "config", "--format", "json"];
  const services: Record<string, Service> = JSON.parse(await succeed(config, folder, given)).services;
  const [image, natsPort, port] = [readImage(), freePort(), freePort()];

  function environmentOf(name: string) {
    const own = services[name]!.environment;
    return {
      ...{ ...image.variables, ...own, PATH: `${binFolder}:/bin`, HOME: folder },
      ...{ GATEWAY_DATA_DIR: join(folder, name), GATEWAY_HOST: "127.0.0.1", GATEWAY_PORT: String(port) },
      GATEWAY_NATS: own?.GATEWAY_NATS?.replace(/@nats:4222$/, `@127.0.0.1:${natsPort}`),
    };
  }
  const commandOf = (name: string) => [...(services[name]!.entrypoint ?? [NAME]), ...services[name]!.command];

  await using running = new AsyncDisposableStack();
  function start(command: string[], env: Record<string, string | undefined>) {
    const child = Bun.spawn(command, { cwd: folder, env, stdio: ["ignore", "ignore", "ignore"] });
    running.use(child);
  }
  start([NATS_SERVER!, "--addr=127.0.0.1", `--port=${natsPort}`, ...services.nats!.command], {});
  await succeed(commandOf("pull"), folder, environmentOf("pull"));
  for (const name of ["gateway", "worker-1", "worker-2"]) start(commandOf(name), environmentOf(name));

  const url = `http://127.0.0.1:${port}`;
  await until(() => fetch(`${url}/health`).catch(() => undefined));
  const { accessToken } = await new GatewayClient({ url }).auth.login(LOGIN);
  return Object.assign(running.move(), {
    client: new GatewayClient({ url, credential: accessToken }),
    checkHealth: () => succeed(image.healthCheck, folder, environmentOf("gateway")),
  });
}
