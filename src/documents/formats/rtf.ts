import { Tokenize } from "rtf-stream-parser";
import { decode, type Encoding, encodingOfCodePage } from "./encoding.ts";
import { aside, heading, joinBlocks, type Look, NOT_READ, shiftOf, styled, withMargins } from "./marks.ts";
import { checkDepth } from "./refusal.ts";
import { inFont } from "./symbols.ts";
import { type Cell, tableText } from "./table.ts";

interface Token {
  type: number;
  word?: string;
  param?: number;
  data?: Buffer;
}
const [GROUP_START, GROUP_END] = [0, 1];

const CHARACTERS = new Map(
  Object.entries({
    ...{ line: "\n", tab: "\t", emdash: "—", endash: "–", bullet: "•", emspace: " ", enspace: " ", qmspace: " " },
    ...{ lquote: "‘", rquote: "’", ldblquote: "“", rdblquote: "”", "~": " ", _: "-", "\\": "\\", "{": "{", "}": "}" },
    ...{ nestcell: " | ", nestrow: "\n" },
  }),
);
const UNSEEN =
  /^(colortbl|stylesheet|info|pict|fldinst|listtable|listoverridetable|revtbl|nonshppict|nonesttables|shprslt|xe|tc|pn|[a]?ftnsepc?|sn|template)$/;
/** Groups that a reader may skip, by their `\*`, and that yet hold text. */
const SEEN = /^(shpinst|footnote|annotation|ud|nesttableprops|moMath|moMathPara|do)$/;
/** The code page of each `\fcharset`. */
const CHARSETS: Record<number, number> = {
  ...{ 77: 10_000, 128: 932, 129: 949, 134: 936, 136: 950, 161: 1253, 162: 1254, 163: 1258, 177: 1255, 178: 1256 },
  ...{ 186: 1257, 204: 1251, 222: 874, 238: 1250, 254: 437, 255: 850 },
};
const DEFAULT_CODE_PAGES = new Map(Object.entries({ mac: 10_000, pc: 437, pca: 850 }));
/** How the parts of an equation are written on one line. */
const MATH = new Map<string, [string, string]>(
  Object.entries({
    mnum: ["((", ")"],
    mden: ["/(", "))"],
    msup: ["^(", ")"],
    msub: ["_(", ")"],
    mrad: ["√(", ")"],
    md: ["(", ")"],
  }),
);

/** The body, a header or a note. */
class Story {
  line = "";
  isInTable = false;
  headingLevel = 0;
  /** Of the row's cells: the right edge of each, and how it is merged. */
  edges: { right: number; continues: Cell["continues"] }[] = [];
  nextContinues: Cell["continues"];
  readonly #blocks: string[] = [];
  #cells: string[] = [];
  #rows: { texts: string[]; edges: Story["edges"] }[] = [];

  endParagraph(): void {
    if (this.isInTable) this.line += "\n";
    else {
      this.#endTable();
      this.#blocks.push(this.headingLevel > 0 ? heading(this.headingLevel, this.line) : this.line.trim());
      this.line = "";
    }
  }

  endCell(): void {
    this.#cells.push(this.line);
    this.line = "";
  }

  endRow(): void {
    this.#rows.push({ texts: this.#cells, edges: this.edges });
    this.#cells = [];
    this.isInTable = false;
  }

  finish(): string {
    this.endRow();
    this.endParagraph();
    return joinBlocks(this.#blocks);
  }

  /** A cell may also cover several columns just by being as wide as they are. */
  #endTable(): void {
    const widest = this.#rows.reduce<Story["edges"]>(
      (most, { edges }) => (edges.length > most.length ? edges : most),
      [],
    );
    const middles = widest.map(({ right }, at) => (right + (widest[at - 1]?.right ?? 0)) / 2);
    const rows = this.#rows.map(({ texts, edges }) =>
      texts.map((text, at): Cell => {
        const [left, right] = [edges[at - 1]?.right ?? -Infinity, edges[at]?.right ?? -Infinity];
        const covered =
          edges.length < widest.length ? middles.filter((middle) => middle > left && middle <= right) : [];
        return { text, columns: covered.length, continues: edges[at]?.continues };
      }),
    );
    this.#blocks.push(tableText(rows));
    this.#rows = [];
  }
}

/** What holds inside a pair of braces. */
interface Group {
  story: Story;
  look: Look;
  font?: number;
  /** How many characters stand in for each `\u`, for programs that do not know it. */
  standIns: number;
  isSkipped?: boolean;
  isDeleted?: boolean;
  isFontTable?: boolean;
  onEnd?: () => void;
}

class RtfReader {
  readonly #body = new Story();
  readonly #margins = { header: [] as string[], footer: [] as string[] };
  readonly #fonts = new Map<number | undefined, { name: string; encoding?: Encoding }>();
  readonly #outer: Group[] = [];
  #group: Group = { story: this.#body, look: {}, standIns: 1 };
  #encoding: Encoding = "windows-1252";
  #defaultFont: number | undefined;
  /** Held until the run ends, since a character may take two bytes. */
  #bytes: Buffer[] = [];
  #toSkip = 0;
  #isOptional = false;

  take({ type, word, param, data }: Token): void {
    if (data && word !== "bin") {
      this.#bytes.push(data.subarray(this.#toSkip));
      this.#toSkip = Math.max(0, this.#toSkip - data.length);
      return;
    }
    this.#flush();
    this.#toSkip = 0;
    if (type === GROUP_START) {
      checkDepth(this.#outer.push(this.#group));
      this.#group = { ...this.#group, look: { ...this.#group.look }, onEnd: undefined };
    } else if (type === GROUP_END) {
      this.#group.onEnd?.();
      this.#group = this.#outer.pop() ?? { ...this.#group, isSkipped: true };
    } else if (word && !this.#group.isSkipped) {
      if ((this.#isOptional && !SEEN.test(word)) || UNSEEN.test(word) || /^(sv|m\w+Pr)$/.test(word))
        this.#group.isSkipped = true;
      else this.#control(word, param);
    }
    this.#isOptional = word === "*";
  }

  finish(): string {
    this.#flush();
    const text = withMargins(this.#margins.header, this.#body.finish(), this.#margins.footer);
    return text && this.#outer.length > 0 ? `[This file is cut short.]\n\n${text}` : text;
  }

  #flush(): void {
    const bytes = this.#bytes;
    if (bytes.length === 0) return;
    this.#bytes = [];
    if (this.#group.isSkipped) return;
    const font = this.#fonts.get(this.#group.font ?? this.#defaultFont);
    const text = decode(Buffer.concat(bytes), font?.encoding ?? this.#encoding);
    if (!this.#group.isFontTable) this.#write(inFont(text, font?.name));
    else if (font) font.name += text.replace(";", "").trim();
  }

  #write(text: string): void {
    const { story, look, isDeleted } = this.#group;
    if (!isDeleted && this.#outer.length > 0) story.line += styled(text, look);
  }

  /** Reads the rest of the group apart from the text around it. */
  #divert(use: (text: string) => void): void {
    const story = new Story();
    Object.assign(this.#group, { story, look: {}, onEnd: () => use(story.finish()) });
  }

  #control(word: string, param: number | undefined): void {
    const group = this.#group;
    const { story, look } = group;
    const isOn = param !== 0;
    const [character, math] = [CHARACTERS.get(word), MATH.get(word)];
    const codePage = word === "ansicpg" ? param : DEFAULT_CODE_PAGES.get(word);
    const append = (text: string): void => {
      story.line += text;
    };
    if (character) this.#write(character);
    else if (math) this.#divert((text) => append(text && math[0] + text + math[1]));
    else if (codePage) this.#encoding = encodingOfCodePage(codePage) ?? this.#encoding;
    else if (word === "u") {
      const text = String.fromCharCode(param ?? 0);
      this.#write(/[\uf020-\uf0ff]/.test(text) ? inFont(text, this.#fonts.get(group.font)?.name) : text);
      this.#toSkip = group.standIns;
    } else if (word === "uc") group.standIns = param ?? 1;
    else if (word === "fonttbl") group.isFontTable = true;
    else if (word === "deff") this.#defaultFont = param;
    else if (word === "f") {
      group.font = param;
      if (group.isFontTable) this.#fonts.set(param, { name: "" });
    } else if (word === "fcharset") {
      this.#fonts.set(group.font, { name: "", encoding: encodingOfCodePage(CHARSETS[param ?? 0]) });
    } else if (word === "plain") Object.assign(group, { look: {}, font: undefined, isDeleted: false });
    else if (word === "super" || word === "sub") look.shift = shiftOf(!isOn ? 0 : word === "sub" ? -1 : 1);
    else if (word === "up" || word === "dn") look.shift = shiftOf((param ?? 6) < 4 ? 0 : word === "dn" ? -1 : 1);
    else if (word === "nosupersub") look.shift = "level";
    else if (word === "strike" || word === "striked") look.isStruck = isOn;
    else if (word === "v") look.isHidden = isOn;
    else if (word === "deleted") group.isDeleted = isOn;
    else if (word === "upr") group.look.isHidden = true;
    else if (word === "ud") group.look.isHidden = false;
    else if (word === "objemb") append(NOT_READ);
    else if (word === "listtext" || word === "pntext")
      this.#divert((text) => append(/[\p{L}\d]./u.test(text) || /\d/.test(text) ? `${text} ` : "- "));
    else if (word === "footnote" || word === "annotation") {
      this.#divert((text) => append(aside(word === "footnote" ? "Footnote" : "Comment", text)));
    } else if (word === "shptxt" || word === "dptxbxtext") this.#divert((text) => append(`\n${text}\n`));
    else if (/^(head|foot)er[lrf]?$/.test(word)) {
      this.#divert((text) => this.#margins[word.startsWith("h") ? "header" : "footer"].push(text));
    } else layOut(story, word, param);
  }
}

function layOut(story: Story, word: string, param = 0): void {
  if (/^(par|sect|page|column|\n|\r)$/.test(word)) story.endParagraph();
  else if (word === "pard") Object.assign(story, { isInTable: false, headingLevel: 0 });
  else if (word === "outlinelevel") story.headingLevel = param < 9 ? param + 1 : 0;
  else if (word === "intbl") story.isInTable = true;
  else if (word === "cell") story.endCell();
  else if (word === "row") story.endRow();
  else if (word === "trowd") story.edges = [];
  else if (word === "clvmrg") story.nextContinues = "above";
  else if (word === "clmrg") story.nextContinues = "left";
  else if (word === "cellx") {
    story.edges.push({ right: param, continues: story.nextContinues });
    story.nextContinues = undefined;
  }
}

export async function rtfToText(bytes: Buffer): Promise<string> {
  const reader = new RtfReader();
  const tokens = new Tokenize();
  // Each token is taken as it is found, where the stream would first queue them all.
  tokens.push = (token: Token): boolean => {
    reader.take(token);
    return true;
  };
  // A fragment, as programs write for pasting into a template, lacks the outer braces.
  const isWhole = bytes.subarray(0, 1024).includes("{\\rtf");
  tokens.__transform(isWhole ? bytes : Buffer.concat([Buffer.from("{"), bytes, Buffer.from("}")]), undefined);
  tokens._flushToken();
  return reader.finish();
}
