import type { FieldsData } from "@kenjiuno/msgreader";
import PostalMime, { type Address } from "postal-mime";
import { decode, encodingOfCodePage, isMostlyUtf8, SNIFFED_BYTES, sniffLayout } from "./encoding.ts";
import { htmlToText } from "./html.ts";
import { heading, joinBlocks, oneLine } from "./marks.ts";
import { unmarked } from "./places.ts";
import { decodeWhole } from "./plain.ts";
import { Refusal } from "./refusal.ts";

/** Gives an attached file's text, or a line that says why there is none. */
export type AttachmentReader = (name: string, bytes: Buffer) => Promise<string>;

interface Message {
  subject?: string;
  fields: Record<string, string | undefined>;
  body: string;
  attachments: { name: string; text: string }[];
}

const ENCRYPTED_MAIL = "is an encrypted message. Save a decrypted copy.";
const ENDINGS: Record<string, string> = { "message/rfc822": ".eml", "text/html": ".html", "application/pdf": ".pdf" };

function messageText({ subject = "", fields, body, attachments }: Message): string {
  const lines = Object.entries(fields).flatMap(([name, value]) => (value ? `${name}: ${oneLine(value)}` : []));
  const attached = attachments.flatMap(({ name, text }) => [heading(2, `Attachment: ${name}`), text]);
  // An attachment's pages are not the message's.
  return unmarked(joinBlocks([heading(1, subject), lines.join("\n"), body, ...attached]));
}

const person = (name = "", address = ""): string =>
  name && address && name !== address ? `${name} <${address}>` : name || address;
const people = (list: (Address | undefined)[] = []): string =>
  list
    .flatMap((each) => each?.group ?? each ?? [])
    .map(({ name, address }) => person(name, address))
    .join(", ");

async function mimeText(bytes: Buffer, readAttachment: AttachmentReader): Promise<string> {
  const parse = (raw: Buffer | string) => PostalMime.parse(raw, { forceRfc822Attachments: true });
  const layout = sniffLayout(bytes.subarray(0, SNIFFED_BYTES));
  const isResaved = layout && (layout.encoding !== "utf-8" || layout.markBytes > 0 || !bytes.includes("\n"));
  let mail = await parse(isResaved ? await decodeWhole(bytes) : bytes);
  // A message may be in a code page that it does not declare.
  if (`${mail.subject}${mail.from?.name}${mail.text}${mail.html}`.includes("\ufffd") && !isMostlyUtf8(bytes)) {
    mail = await parse(await decodeWhole(bytes));
  }
  const field = (name: string): string | undefined => mail.headers.find(({ key }) => key === name)?.value;
  if (/multipart\/encrypted|enveloped-data/i.test(field("content-type") ?? "")) throw new Refusal(ENCRYPTED_MAIL);

  const attachments: Message["attachments"] = [];
  for (const { filename, mimeType, content, related } of mail.attachments) {
    if ((related && /^(image|font)\/|css/.test(mimeType)) || mimeType.endsWith("-signature")) continue;
    const name = filename ?? `unnamed${ENDINGS[mimeType] ?? ""}`;
    attachments.push({ name, text: await readAttachment(name, Buffer.from(content as ArrayBuffer)) });
  }
  return messageText({
    subject: mail.subject,
    fields: {
      From: people([mail.from]),
      To: people(mail.to),
      Cc: people(mail.cc),
      Bcc: people(mail.bcc),
      Date: field("date"),
    },
    body: htmlToText(mail.html ?? "", { hasTitle: false }) || (mail.text ?? ""),
    attachments,
  });
}

/** One message, or a mailbox of several, each after a line that begins `From `. */
export async function mailToText(bytes: Buffer, readAttachment: AttachmentReader): Promise<string> {
  if (bytes.toString("latin1", 0, 5) !== "From ") return mimeText(bytes, readAttachment);
  const texts: string[] = [];
  for (const message of bytes
    .toString("latin1")
    .split(/^From \S+ .*\r?\n(?=[\w-]+:)/m)
    .filter(Boolean)) {
    const raw = Buffer.from(message.replace(/^>(>*From )/gm, "$1"), "latin1");
    const text = await mimeText(raw, readAttachment).catch((error: unknown) => {
      if (error instanceof Refusal && error.message === ENCRYPTED_MAIL) return "[An encrypted message is not read.]";
      throw error;
    });
    texts.push(text);
  }
  return joinBlocks(texts);
}

/** Outlook may keep a message's HTML inside its RTF. */
async function outlookBody({
  bodyHtml,
  html,
  compressedRtf,
  body = "",
  internetCodepage,
}: FieldsData): Promise<string> {
  const markup = html ? decode(Buffer.from(html), encodingOfCodePage(internetCodepage) ?? "utf-8") : bodyHtml;
  if (markup) return htmlToText(markup, { hasTitle: false }) || body;
  if (!compressedRtf) return body;
  const { decompressRTF } = await import("@kenjiuno/decompressrtf");
  const rtf = Buffer.from(decompressRTF([...compressedRtf]));
  if (!rtf.subarray(0, 200).includes("\\fromhtml")) return (await (await import("./rtf.ts")).rtfToText(rtf)) || body;
  const { deEncapsulateSync } = await import("rtf-stream-parser");
  const { text } = deEncapsulateSync(rtf, {
    decode: (bytes, name) => decode(bytes, encodingOfCodePage(Number(name.replace(/\D/g, ""))) ?? "utf-8"),
    warn: () => {},
  });
  return htmlToText(String(text), { hasTitle: false }) || body;
}

export async function outlookToText(bytes: Buffer, readAttachment: AttachmentReader): Promise<string> {
  // In the binary, `import()` would wrap this package's default export in another.
  const { default: MsgReader } = require("@kenjiuno/msgreader") as typeof import("@kenjiuno/msgreader");
  const open = (ansiEncoding?: string) => {
    const reader = new MsgReader(new DataView(bytes.buffer, bytes.byteOffset, bytes.length));
    reader.parserConfig = { ansiEncoding };
    return { reader, mail: reader.getFileData() };
  };
  // Only the message itself says which code page its older kind of strings are in.
  const { messageCodepage, error } = open().mail;
  if (error) throw new Error(error);
  const { reader, mail } = open(encodingOfCodePage(messageCodepage) ?? "windows-1252");
  const isLocked = mail.attachments?.some(({ attachMimeTag = "" }) => /encrypted|pkcs7-mime/.test(attachMimeTag));
  if (isLocked) throw new Refusal(ENCRYPTED_MAIL);

  const attachments: Message["attachments"] = [];
  for (const attachment of (mail.attachments ?? []).filter(({ attachmentHidden }) => !attachmentHidden)) {
    const { fileName, content } = reader.getAttachment(attachment);
    const name = attachment.attachMimeTag === "multipart/signed" ? "signed.eml" : (fileName ?? "unnamed");
    attachments.push({ name, text: await readAttachment(name, Buffer.from(content)) });
  }
  const recipients = (type: string): string | undefined =>
    mail.recipients
      ?.filter(({ recipType }) => recipType === type)
      .map(({ name, smtpAddress, email }) => person(name, smtpAddress ?? email))
      .join(", ");
  const from = person(mail.senderName, mail.senderSmtpAddress ?? mail.senderEmail);
  return messageText({
    subject: mail.subject,
    fields: {
      From: from,
      To: recipients("to"),
      Cc: recipients("cc"),
      Bcc: recipients("bcc"),
      Date: mail.clientSubmitTime ?? mail.messageDeliveryTime,
    },
    body: await outlookBody(mail),
    attachments,
  });
}
