// Who may join: NATS's own credentials and TLS, and the gateway's checks of a worker.
import { describe, expect, test } from "bun:test";
import { join } from "node:path";
import { connect, nkeys } from "@nats-io/transport-node";
import { OFFERS_SUBJECT, subjectOf } from "../../src/cluster/protocol.ts";
import { enginesOf, NATS_SERVER, spawnWorker, startNats, untilReady } from "../support/cluster.ts";
import { createTestGateway, temporaryFolder, until } from "../support/gateway.ts";
import { PUPPET, PUPPET_MEDIA } from "../support/models.ts";

const coordinator = (nats: object) => createTestGateway({ nats, engine: { localEngines: 0 }, waitUntilReady: false });

describe.skipIf(!NATS_SERVER)("a worker (needs nats-server)", () => {
  test("with another file under a name is refused, whether the gateway has that file or another worker", async () => {
    await using nats = await startNats();
    await using gateway = await coordinator({ url: nats.url });
    using folder = temporaryFolder();
    const lend = async (file: string, path: string) => {
      await Bun.write(join(folder.path, path), Bun.file(file));
      return spawnWorker(nats.url, ["--model", join(folder.path, path), "--no-kernels", "--no-prefix-cache"]);
    };
    await using _first = await lend(PUPPET, "a/shared.litertlm");
    await untilReady(gateway.client, 1);
    await using second = await lend(PUPPET_MEDIA, "b/Shared.litertlm");
    await using third = await lend(PUPPET_MEDIA, "c/puppet.litertlm");
    expect(await second.ended()).toEqual({
      code: 1,
      stderr: expect.stringContaining("another file than that of the worker on"),
    });
    expect(await third.ended()).toEqual({
      code: 1,
      stderr: expect.stringContaining("another file than that of the gateway"),
    });
    const refused = { state: "refused", error: expect.stringContaining("SHA-256") };
    expect(await enginesOf(gateway.client)).toMatchObject([{ state: "ready" }, refused, refused]);
  });

  test("of another version is refused, and what is no offer is ignored", async () => {
    await using nats = await startNats();
    const future = await connect({ servers: nats.url });
    const offers = ["{", "null", '{"protocol":2,"id":"bare","machine":"m","model":"puppet"}'];
    offers.push(JSON.stringify({ protocol: 99, id: "future", machine: "m", model: "puppet" }));
    future.subscribe(OFFERS_SUBJECT, { callback: (_, message) => void offers.map((offer) => message.respond(offer)) });
    const refusals = future.subscribe(subjectOf("future", ">"), { max: 1 });
    await using gateway = await coordinator({ url: nats.url });
    const cause = expect.stringContaining("version 99 of the protocol, and the gateway version 2");
    expect((await Array.fromAsync(refusals)).map((message) => message.string())).toEqual([cause]);
    expect(await enginesOf(gateway.client)).toMatchObject([{ id: "future", state: "refused", error: cause }]);
    await future.close();
  });

  test("joins over TLS, by a password or an NKey, and is told when either is wrong", async () => {
    using folder = temporaryFolder();
    const [cert, key, seed] = ["cert.pem", "key.pem", "user.nk"].map((name) => join(folder.path, name)) as string[];
    const subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1"];
    Bun.spawnSync([
      "openssl",
      "req",
      "-x509",
      "-newkey",
      "rsa:2048",
      "-nodes",
      "-keyout",
      key!,
      "-out",
      cert!,
      ...subject,
    ]);
    const user = nkeys.createUser();
    await Bun.write(seed!, `\uFEFF${Buffer.from(user.getSeed())}\r\n`);
    await using nats = await startNats(`
      tls { cert_file: "${cert}", key_file: "${key}" }
      authorization { users: [{ user: gateway, password: "p@ss word" }, { nkey: ${user.getPublicKey()} }] }`);
    const url = (login = "") => `tls://${login}127.0.0.1:${nats.port}`;
    await using gateway = await coordinator({ url: url("gateway:p%40ss%20word@"), ca: cert });
    await using _worker = spawnWorker(url(), ["--nats-ca", cert!, "--nats-creds", seed!]);
    await untilReady(gateway.client, 1);
    expect((await gateway.client.conversations.send(await gateway.conversation(), "hi")).reply).toBe("hi");

    await using wrong = spawnWorker(url("gateway:hunter2@"), ["--nats-ca", cert!]);
    await using distrustful = spawnWorker(url(), ["--nats-creds", seed!]);
    expect(await wrong.ended()).toEqual({ code: 1, stderr: expect.stringContaining("Authorization Violation") });
    expect((await wrong.ended()).stderr + gateway.logs.join()).not.toMatch(/hunter2|p%40ss|p@ss/);
    expect(await distrustful.ended()).toEqual({ code: 1, stderr: expect.stringContaining("certificate") });
  });

  test("and a gateway both wait for a NATS that is not there yet", async () => {
    await using nats = await startNats();
    await nats.kill();
    await using _worker = spawnWorker(nats.url);
    await using gateway = await createTestGateway({ nats: { url: nats.url } });
    await until(() => gateway.logs.some((line) => line.includes("cannot be used")));
    expect((await gateway.client.conversations.send(await gateway.conversation(), "alone")).reply).toBe("alone");
    await nats.start();
    await untilReady(gateway.client, 2);
  });
});
