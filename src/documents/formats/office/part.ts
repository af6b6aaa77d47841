import { posix } from "node:path";
import { type Archive, resolvePart } from "../archive.ts";
import type { Consumer, Xml } from "../xml.ts";

interface Link {
  id: string;
  /** The last word of its type, such as `styles`. */
  kind: string;
  path: string;
}

/** A part of an Office file, with its links to other parts. The part with no path is the file itself. */
export class Part {
  private constructor(
    readonly archive: Archive,
    readonly path: string,
    readonly links: Link[],
  ) {}

  static async open(archive: Archive, path: string): Promise<Part> {
    const list = await archive.optionalXml(posix.join(posix.dirname(path), "_rels", `${posix.basename(path)}.rels`));
    const links = list.children().flatMap(({ attributes: { Id = "", Type = "", Target = "", TargetMode } }) => {
      return TargetMode === "External" ? [] : { id: Id, kind: posix.basename(Type), path: resolvePart(path, Target) };
    });
    return new Part(archive, path, links);
  }

  xml(consume?: Consumer): Promise<Xml> {
    return this.archive.xml(this.path, consume);
  }

  async follow(id: string | undefined): Promise<Part> {
    const link = this.links.find((each) => each.id === id);
    if (!link) throw new Error(`a part that ${this.path} refers to is missing`);
    return Part.open(this.archive, link.path);
  }

  linked(kind: string): Promise<Part[]> {
    const links = this.links.filter((link) => link.kind === kind && this.archive.has(link.path));
    return Promise.all(links.map(({ path }) => Part.open(this.archive, path)));
  }

  /** Empty if there is no such part. */
  linkedXml(kind: string): Promise<Xml> {
    return this.archive.optionalXml(this.links.find((link) => link.kind === kind)?.path);
  }
}
