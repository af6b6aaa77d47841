import { describe, expect, test } from "bun:test";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { clientOf } from "../../src/cli/server/connect.ts";
import { logPath } from "../../src/cli/server/log-file.ts";
import { call, until } from "../support/gateway.ts";
import { isAlive } from "../support/server-process.ts";
import { kill, logIn, sandbox } from "./support.ts";

describe("serve", () => {
  test("says how to get in and what runs, and at SIGTERM keeps its turns and leaves nothing behind", async () => {
    await using box = sandbox({ ROGO_DOCS_DIR: "my docs" });
    const serving = box.spawn(["serve", "--shutdown-seconds", "0", "--max-tokens", "16000"]);
    await until(() => serving.out.text.includes("scripted model"));
    const [, url = "", password = ""] = /Listening on (\S+).*Password: +(\S+)/s.exec(serving.out.text) ?? [];
    expect((await logIn(url, password)).status).toBe(200);
    expect(serving.out.text).toMatch(/Documents: .*\/work\/my docs\n +Model: +puppet.*\n +Backend: +cpu/);
    expect(existsSync(box.at("work/my docs"))).toBe(true);

    const client = clientOf(box.dataDir, { url });
    const { engine } = await client.status();
    await client.conversations.create("long");
    using socket = await client.conversations.connect("long");
    socket.send("/forever");
    await socket.next();
    serving.child.kill("SIGTERM");
    const { code, err } = await serving.result;
    expect([code, isAlive(engine.pid!), existsSync(join(box.dataDir, "gateway.pid"))]).toEqual([0, false, false]);
    expect(err).not.toContain(password);

    const again = await box.json(["start", "--max-tokens", "16000"]);
    expect(again.password).toBeUndefined();
    const { pending } = await clientOf(box.dataDir, again).conversations.get("long");
    expect(pending.map(({ message }) => message)).toEqual(["/forever"]);
  });

  test("stays up when its model fails to load, and says why", async () => {
    await using box = sandbox();
    await Bun.write(box.at("work/m.gguf"), "GGUF....");
    const serving = box.spawn(["serve", "--model", "m.gguf"]);
    await until(() => serving.out.text.includes("is a GGUF file"));
    expect(await box.run(["status"])).toMatchObject({
      code: 1,
      out: expect.stringMatching(/in the foreground.*GGUF/s),
    });
    expect(await box.run(["chat", "hi"])).toMatchObject({ code: 1, err: expect.stringContaining("GGUF") });
  });

  test.each(["serve", "start"])("%s names a busy port", async (command) => {
    await using box = sandbox();
    using other = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: () => new Response() });
    const { code, err } = await box.run([command, "--port", String(other.port)]);
    expect([code, err]).toEqual([1, expect.stringContaining(`Port ${other.port} on 127.0.0.1 is already in use`)]);
  });
});

describe("the background server", () => {
  test("starts once, shows its state, and stops", async () => {
    await using box = sandbox();
    await Bun.write(box.at("work/.env"), "STRANGER=1\nAUTH_PASSWORD=theirs");
    expect(await box.run(["status"])).toMatchObject({ code: 3, out: expect.stringContaining("not running") });
    const starts = await Promise.all([box.json(["start"]), box.json(["start"])]);
    const { url, pid, password } = starts.find(({ started }) => started);
    expect(starts.map((start) => [start.started, start.pid]).sort()).toEqual([
      [false, pid],
      [true, pid],
    ]);
    expect(readFileSync(join(box.dataDir, "gateway.pid"), "utf8")).toBe(`${pid}\n`);
    expect((await logIn(url, password)).status).toBe(200);

    const status = await box.json(["status"], { env: { HTTP_PROXY: url.replace(/\d+$/, "0") } });
    expect(status).toMatchObject({ ok: true, running: true, pid, model: "puppet", backend: { active: "cpu" } });
    for (const environ of [pid, status.engine.pid].map((id) => `/proc/${id}/environ`).filter(existsSync)) {
      expect(readFileSync(environ, "utf8")).not.toContain("STRANGER");
    }

    expect(await box.json(["stop"])).toEqual({ ok: true, stopped: true, pid });
    expect([isAlive(pid), isAlive(status.engine.pid)]).toEqual([false, false]);
    const { out } = await box.run(["logs"]);
    expect(out).toMatch(/"Listening".*"The model is ready".*"Stopping"/s);
    expect(out).not.toContain(password);
  });

  test("is not mistaken for a process that has its PID now", async () => {
    await using box = sandbox();
    const { pid } = await box.json(["start", "--no-wait"]);
    await kill(pid);
    await using bystander = Bun.spawn(["sleep", "600"]);
    for (const file of ["gateway.pid", "server.json"].map((name) => Bun.file(join(box.dataDir, name)))) {
      await file.write((await file.text()).replace(/^\d+|(?<="pid":)\d+/, String(bystander.pid)));
    }
    expect(await box.json(["stop"])).toEqual({ ok: true, stopped: false });
    expect(isAlive(bystander.pid)).toBe(true);
    expect((await box.json(["start", "--no-wait"])).started).toBe(true);
  });

  test("rotates its log as it runs, and `logs -f` misses no line", async () => {
    await using box = sandbox();
    const { url } = await box.json(["start", "--log-rotate-megabytes", "0.001"]);
    const following = box.spawn(["logs", "-f"]);
    await until(() => following.out.text.includes("Listening"));
    const requests = (text: string) => text.split('"status":401').length - 1;
    for (let sent = 5; sent <= 50; sent += 5) {
      for (let each = 0; each < 5; each++) await call(`${url}/api/conversations`, "GET");
      await until(() => requests(following.out.text) === sent);
    }
    const files = readdirSync(join(box.dataDir, "logs")).sort();
    expect(files).toEqual(["gateway.log", "gateway.log.1", "gateway.log.2", "gateway.log.3"]);
    expect(Bun.file(logPath(box.dataDir)).size).toBeLessThan(1500);
    expect(requests((await box.run(["logs", "-n", "20"])).out)).toBe(20);
    following.child.kill("SIGINT");
    expect((await following.result).code).toBe(0);
  });

  test.skipIf(!Bun.which("openssl"))("is reached by the commands over TLS, whatever its token secret", async () => {
    await using box = sandbox();
    const request =
      "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=box -keyout k -out c";
    Bun.spawnSync(request.split(" "), { cwd: box.at("work") });
    const { url } = await box.json(["start", "--tls-cert", "c", "--tls-key", "k"], {
      env: { JWT_SECRET: "s".repeat(32) },
    });
    expect(url).toStartWith("https://");
    expect((await box.run(["chat", "hello"])).out).toBe("hello\n");
  });
});
