/** A user's file, served so that no browser runs it, whatever it holds. */
export function inertFile(body: BodyInit, contentType: string): Response {
  return new Response(body, {
    headers: { "content-type": contentType, "content-security-policy": "sandbox; default-src 'none'" },
  });
}
