// What a request must show before it is served.
import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { RowlensError } from "../../base/errors.ts";
import { HttpError } from "./exchange.ts";

const CONTENT_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "connect-src 'self'",
  "img-src 'self' data:",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
];

/** These go with every answer. */
export const SAFE_HEADERS = {
  "content-security-policy": CONTENT_POLICY.join("; "),
  "x-content-type-options": "nosniff",
  "cross-origin-resource-policy": "same-origin",
  "cross-origin-opener-policy": "same-origin",
  "referrer-policy": "no-referrer",
  "cache-control": "no-store",
};

/** Another site can point its own name at this address, and would then be of the same origin. The port proves nothing. */
export function checkHost({ headers }: IncomingMessage, names: readonly string[]): void {
  const name = (headers.host ?? "").toLowerCase().replace(/:\d+$/, "");
  if (names.includes(name)) return;
  const hint = "Use the address that the server printed. The operator of serve can add a name with --allow-host.";
  throw new RowlensError("forbidden", "the request's Host is not a name of this server", hint);
}

/** Browsers say where a request comes from. Other clients say nothing, and pass. */
export function checkOrigin({ headers }: IncomingMessage): void {
  const { origin, host, "sec-fetch-site": site = "same-origin" } = headers;
  // A proxy in front may have taken off the TLS.
  const isOwn = origin === undefined || origin === `http://${host}` || origin === `https://${host}`;
  if (isOwn && (site === "same-origin" || site === "none")) return;
  const hint = "Send it from this server's own page, or from a program that is not a browser.";
  throw new RowlensError("forbidden", "the request comes from another origin", hint);
}

function digest(text: string): Uint8Array {
  return createHash("sha256").update(text).digest();
}

/** Digests are of one length, so the time that this takes says nothing of the token. */
export function checkToken({ headers }: IncomingMessage, token: string): void {
  const given = /^Bearer +(\S+)$/i.exec(headers.authorization ?? "")?.[1];
  if (given !== undefined && timingSafeEqual(digest(given), digest(token))) return;
  throw new HttpError(401, {
    code: "forbidden",
    message: given === undefined ? "the request has no token" : "the request's token is not this server's",
    hint: "Open the address that the server printed, or send its token as Authorization: Bearer TOKEN.",
  }, { "www-authenticate": "Bearer" });
}
