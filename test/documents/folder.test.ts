import { describe, expect, test } from "bun:test";
import { mkdirSync, renameSync, rmSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import * as fc from "fast-check";
import { readBytes, scanFolder } from "../../src/documents/folder.ts";
import { documentsFolder, SECRET } from "./folder.ts";

describe("the folder is live", () => {
  test("a file that is added, changed, renamed or removed shows in the next call", async () => {
    await using folder = documentsFolder();
    expect(await folder.list()).toBe("The documents folder is empty.");
    folder.write("hr/leave.md", "Twenty days of leave");
    expect(await folder.list()).toMatch(/^hr\/leave\.md \(20 bytes, changed \d{4}-\d\d-\d\d \d\d:\d\d UTC\)$/);
    expect(await folder.search("leave")).toBe("[hr/leave.md]\nTwenty days of leave");
    folder.write("hr/leave.md", "Thirty days");
    expect(await folder.search("twenty")).toStartWith("No passage");
    renameSync(folder.path("hr"), folder.path("staff"));
    expect(await folder.search("thirty")).toBe("[staff/leave.md]\nThirty days");
    rmSync(folder.dir, { recursive: true });
    expect(await folder.search("thirty")).toStartWith("No passage");
    expect(await folder.read("staff/leave.md")).toContain("not found");
  });

  test("a change shows even if it keeps the size and the time", async () => {
    await using folder = documentsFolder();
    for (let round = 100; round < 150; round++) {
      folder.write("code.txt", `code ${round}`);
      utimesSync(folder.path("code.txt"), 1e9, 1e9);
      // Some rounds find the file settled, and so rely on its version rather than on its being fresh.
      while (round % 10 === 0 && !scanFolder(folder.dir).files[0]!.version) await Bun.sleep(5);
      expect(await folder.search(`${round}`)).toBe(`[code.txt]\ncode ${round}`);
      expect(await folder.read("code.txt")).toBe(`code ${round}`);
    }
  });

  test("searches that overlap all find a file that has just changed", async () => {
    await using folder = documentsFolder();
    for (let round = 0; round < 5; round++) {
      folder.write("news.txt", `edition${round}`);
      const results = await Promise.all(Array.from({ length: 8 }, () => folder.search(`edition${round}`)));
      expect(new Set(results)).toEqual(new Set([`[news.txt]\nedition${round}`]));
    }
  });
});

describe("what is shown", () => {
  test("dotfiles, links that lead outside or to them, loops, pipes and devices are neither listed nor read", async () => {
    await using folder = documentsFolder({ "a/real.txt": "real", ".env": SECRET, ".git/config": SECRET });
    folder.write("../docs-private/x.txt", SECRET);
    const links = {
      "out.txt": "../secret.txt",
      up: "..",
      "sibling.txt": "../docs-private/x.txt",
      "env.txt": ".env",
      git: ".git",
      "broken.txt": "nowhere",
      self: "self",
      "a/loop": "../a",
      "a/root": "..",
      "null.txt": "/dev/null",
      "piped.txt": "pipe.txt",
      "alias.txt": "a/real.txt",
      b: "a",
    };
    for (const [name, target] of Object.entries(links)) symlinkSync(target, folder.path(name));
    expect(Bun.spawnSync(["mkfifo", folder.path("pipe.txt")]).success).toBe(true);

    expect(await folder.names()).toEqual(["a/real.txt", "alias.txt", "b/real.txt"]);
    expect(await folder.read("alias.txt")).toBe("real");
    expect(await folder.search("vault code")).toStartWith("No passage");
    const hidden = [...Object.keys(links).slice(0, -2), "pipe.txt", ".env", "git/config", "up/secret.txt"];
    for (const name of [...hidden, "../secret.txt", folder.path("../secret.txt"), "a/../../secret.txt"]) {
      expect(await folder.read(name)).toMatch(/^Error: Document '.*' not found/);
    }
  });

  test("folders that all link to each other are listed in bounded work", async () => {
    await using folder = documentsFolder();
    const names = [..."abcdefghijkl"];
    for (const from of names) folder.write(`${from}/file.txt`, from);
    for (const from of names) for (const to of names) symlinkSync(`../${to}`, folder.path(`${from}/${to}`));
    expect(await folder.names()).toHaveLength(12 * 12);
  });

  test("a link or a pipe that takes a file's place after the scan is not read", async () => {
    await using folder = documentsFolder({ "a.txt": "a", "b.txt": "b", "c/secret.txt": "c" });
    const { files } = scanFolder(folder.dir);
    for (const name of ["a.txt", "b.txt", "c"]) rmSync(folder.path(name), { recursive: true });
    symlinkSync("../secret.txt", folder.path("a.txt"));
    Bun.spawnSync(["mkfifo", folder.path("b.txt")]);
    symlinkSync("..", folder.path("c"));
    expect(files).toHaveLength(3);
    for (const file of files) expect(() => readBytes(file, 0, 100)).toThrow("changed while it was being read");
  });

  test("a folder that is too deep says so", async () => {
    await using folder = documentsFolder({ "top.txt": "top", [`${"d/".repeat(40)}deep.txt`]: "deep" });
    expect(await folder.list()).toMatch(/^top\.txt .*\n\n\[The folder has more than .* 32 levels/);
  });

  test("a name cannot forge a line of the listing", async () => {
    await using folder = documentsFolder({ "a\nb.txt": "text" });
    expect(await folder.names()).toEqual(["a\\u000ab.txt"]);
    expect(await folder.read("a\\u000ab.txt")).toBe("text");
  });

  test.skipIf(process.platform !== "linux")("a name that is not UTF-8 is listed, read and deleted", async () => {
    await using folder = documentsFolder();
    writeFileSync(Buffer.from(folder.path("café.txt"), "latin1"), "old archive");
    expect(await folder.read("café.txt")).toBe("old archive");
    await folder.documents.remove("café.txt");
    expect(await folder.names()).toEqual([]);
  });

  test("a file in the folder's place is named as the cause", async () => {
    await using folder = documentsFolder();
    rmSync(folder.dir, { recursive: true });
    writeFileSync(folder.dir, "");
    expect(await folder.list()).toBe("Error: The documents folder cannot be read (ENOTDIR).");
    rmSync(folder.dir);
    mkdirSync(folder.dir);
    expect(await folder.list()).toBe("The documents folder is empty.");
  });
});

describe("names", () => {
  const files = {
    "HR/Leave Policy.md": "leave",
    ["Résumé.txt".normalize("NFD")]: "résumé",
    "Straße.txt": "street",
    "2025/plan.md": "old plan",
    "2026/plan.md": "new plan",
    "ガイド.txt": "guide",
  };

  test("a name finds its file in any case or form, and a wrong one gets the nearest", async () => {
    await using folder = documentsFolder(files);
    for (const [name, text] of [
      ["hr/leave policy.MD", "leave"],
      ["HR\\Leave Policy.md", "leave"],
      [" ./HR/Leave Policy.md ", "leave"],
      ["leave policy", "leave"],
      ["RÉSUMÉ.TXT", "résumé"],
      ["resume.txt", "résumé"],
      ["STRASSE.TXT", "street"],
      ["ガイド.txt".normalize("NFD"), "guide"],
      ["2026/plan", "new plan"],
      ["plan.md", "Error: 'plan.md' could be several documents. Name one of: 2025/plan.md, 2026/plan.md"],
    ]) {
      expect(await folder.read(name!)).toBe(text!);
    }
    for (const name of ["leave_polcy.txt", "policy.pdf"]) {
      expect(await folder.read(name)).toStartWith(
        `Error: Document '${name}' not found. Nearest names: HR/Leave Policy.md,`,
      );
    }
  });

  test("property: any name is found in any case and form", async () => {
    await using folder = documentsFolder();
    const stem = fc.string({ unit: fc.constantFrom(..."aZ9 _-%#'éÅñßİıσςЖй日が한😀"), minLength: 1, maxLength: 20 });
    const form = fc.constantFrom("NFC", "NFD");
    const recase = fc.constantFrom("toLowerCase", "toUpperCase", "toString");
    await fc.assert(
      fc.asyncProperty(stem, form, form, recase, async (text, saved, asked, method) => {
        const name = `x${text}.txt`;
        folder.write(name.normalize(saved), "found");
        const result = await folder.read(name[method]().normalize(asked));
        rmSync(folder.path(name.normalize(saved)));
        expect(result).toBe("found");
      }),
      { seed: 4, numRuns: 200 },
    );
  });

  test("property: no name reads outside the folder, fails unexpectedly or overruns the budget", async () => {
    await using folder = documentsFolder({ ...files, ".env": SECRET }, 200);
    symlinkSync("..", folder.path("up"));
    const part = fc.oneof(
      fc.constantFrom(
        "..",
        ".",
        "/",
        "\\",
        "%2e%2e",
        "%2f",
        "．．",
        "／",
        "\0",
        "up",
        "secret.txt",
        ".env",
        folder.dir,
      ),
      fc.string({ unit: "binary" }),
    );
    await fc.assert(
      fc.asyncProperty(fc.array(part, { maxLength: 8 }), fc.constantFrom("", "/"), async (parts, separator) => {
        const result = await folder.read(parts.join(separator));
        expect(result).toMatch(/^Error: Document '[^\n]*' not found/);
        expect(result.length).toBeLessThanOrEqual(200);
      }),
      { seed: 4, numRuns: 500 },
    );
  });
});
