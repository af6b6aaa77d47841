// Cuts tsc's declarations down to what the package's entries can reach. The client takes types from files that also
// declare the server's functions, and those would make a program for Node need Bun's and Drizzle's types.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

interface Statement {
  text: string;
  /** The names that it declares, imports or passes on. `export *` may pass on any. */
  names: string[] | "any";
  /** What it refers to. Without a name, all of a file. */
  uses: { file: string; name?: string }[];
}

/** tsc indents all that lies inside a statement. One that follows a comment keeps that comment. */
const STATEMENT_START = /^(?=\/\*\*|(?<!\*\/\n)(?:import|export|declare|type|interface) )/m;
const DECLARED = /^(?:export )?(?:declare )?(?:abstract )?(?:class|const|enum|function|interface|let|type) ([\w$]+)/m;
const LINK = /^(?:import|export) (?:type )?(\{[^}]*\}|\* as \w+|[\w$*]+) from "([^"]+)"/m;

function parse(text: string, file: string): Statement {
  const fileAt = (path: string): string => join(dirname(file), path.replace(/\.ts$/, ".d.ts"));
  const code = text.replace(/\/\*\*.*?\*\//gs, "");
  const [, clause, path] = code.match(LINK) ?? [];
  if (clause && path) {
    const bindings = clause.split(",").map((binding) =>
      binding
        .replace(/[{}]|\btype /g, "")
        .trim()
        .split(" as "),
    );
    const uses = bindings.map(([name]) => ({ file: fileAt(path), name: name === "*" ? undefined : name }));
    const names = clause === "*" ? "any" : bindings.map((binding) => binding.at(-1) ?? "");
    return { text, names, uses: /^\..*\.ts$/.test(path) ? uses : [] };
  }
  const inline = [...code.matchAll(/import\("(\.[^"]+)"\)(?:\.([\w$]+))?/g)];
  // Neither strings nor the names of properties refer to anything.
  const words = code.replace(/"[^"\n]*"/g, "").match(/[\w$]+\b(?!\??:)/g) ?? [];
  return {
    text,
    names: code.match(DECLARED)?.slice(1) ?? [],
    uses: [
      ...words.map((name) => ({ file, name })),
      ...inline.map(([, to = "", name]) => ({ file: fileAt(to), name })),
    ],
  };
}

export function pruneDeclarations(folder: string, entry: string): void {
  const files = new Map(
    [...new Bun.Glob("**/*.d.ts").scanSync({ cwd: folder, absolute: true })].map((file) => {
      const texts = readFileSync(file, "utf8").split(STATEMENT_START);
      return [file, texts.map((text) => parse(text, file))];
    }),
  );
  const kept = new Set<Statement>();
  function keep({ file, name }: Statement["uses"][number]): void {
    for (const statement of files.get(file) ?? []) {
      const isWanted = name === undefined || statement.names === "any" || statement.names.includes(name);
      if (!isWanted || kept.has(statement)) continue;
      kept.add(statement);
      statement.uses.forEach(keep);
    }
  }
  keep({ file: join(folder, entry) });

  for (const [file, statements] of files) {
    const rest = statements.filter((statement) => kept.has(statement) || statement.text.startsWith("///"));
    if (rest.length === 0) rmSync(file);
    else writeFileSync(file, `${rest.map(({ text }) => text).join("")}export {};\n`);
  }
}
