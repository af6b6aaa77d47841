import { GatewayError } from "../errors.ts";
import { readBody } from "./json.ts";

export interface Form {
  /** Of a name that is repeated, the last. */
  fields: Record<string, string>;
  /** `data` is base64. */
  files: { name: string; filename: string; data: string }[];
}

/** Parsing makes an object of each. */
const MOST_PARTS = 256;

export function isForm(request: Request): boolean {
  return /^multipart\/form-data/i.test(request.headers.get("content-type") ?? "");
}

function checkParts(bytes: Buffer, contentType: string): void {
  const boundary = `--${/boundary="?([^";]+)/i.exec(contentType)?.[1]}`;
  for (let parts = 0, at = bytes.indexOf(boundary); at >= 0; at = bytes.indexOf(boundary, at + boundary.length)) {
    if (parts++ > MOST_PARTS) throw new GatewayError("too_large", `The form has more than ${MOST_PARTS} parts.`);
  }
}

export async function readForm(request: Request, limit: number): Promise<Form> {
  const [bytes, contentType] = [Buffer.from(await readBody(request, limit)), request.headers.get("content-type") ?? ""];
  checkParts(bytes, contentType);
  const parsed = await new Response(bytes, { headers: { "content-type": contentType } }).formData().catch(() => {
    throw new GatewayError("invalid_request", "The body is not a whole multipart form.");
  });
  const form: Form = { fields: Object.create(null), files: [] };
  for (const [name, value] of parsed.entries() as Iterable<[string, string | File]>) {
    if (typeof value === "string") form.fields[name] = value;
    // A browser sends a file field that was left empty as a file with no name.
    else if (value.name || value.size > 0)
      form.files.push({ name, filename: value.name, data: (await value.bytes()).toBase64() });
  }
  return form;
}
