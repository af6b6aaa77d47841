import { burn } from "@kenjiuno/msgreader/lib/Burner";
import { drawText, mail, pdf, utf16le } from "./files.ts";
import { reader } from "./reader.ts";

const { gives } = reader();

const attached = (name: string, bytes: Buffer) =>
  `--b\r\nContent-Disposition: attachment; filename="${name}"\r\n${mail(bytes.toString("latin1"), "application/octet-stream", "latin1")}`;
const property = (id: string, bytes: Buffer) => ({
  name: `__substg1.0_${id}`,
  type: 2,
  length: bytes.length,
  binaryProvider: () => bytes,
});
gives([
  [
    "attached.eml",
    `From: =?iso-8859-1?Q?Zo=EB?= <zoe@example.com>\r\nContent-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\n\r\nSee these.\r\n${attached("a.pdf", pdf([drawText("Due 5 May")]))}${attached("b.png", Buffer.alloc(99))}--b--`,
    "From: Zoë <zoe@example.com>\n\nSee these.\n\n## Attachment: a.pdf\n\n(Page 1)\nDue 5 May\n\n## Attachment: b.png\n\n[Not read: it is not text.]",
  ],
  [
    "undeclared.eml",
    Buffer.from("Subject: Hours\n\nLe café ferme à midi.", "latin1"),
    "# Hours\n\nLe café ferme à midi.",
  ],
  [
    "box.mbox",
    "From a@b Mon\nSubject: One\n\n>From here\n\nFrom a@b Tue\nSubject: Two\n\nBye",
    "# One\n\nFrom here\n\n# Two\n\nBye",
  ],
  [
    "outlook.msg",
    burn([
      { name: "Root Entry", type: 5, length: 0, children: [1, 2] },
      property("0037001F", utf16le("Café")),
      property("1000001F", utf16le("Shut at noon.")),
    ]),
    "# Café\n\nShut at noon.",
  ],
]);
