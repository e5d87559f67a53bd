// libpq's TLS settings, as the driver's.
import { createPrivateKey } from "node:crypto";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import process, { env } from "node:process";
import type { ConnectionOptions, SecureVersion } from "node:tls";
import { cannotConnect } from "../../sql/faults.ts";
import { checkChoice, readTlsFile } from "../settings.ts";
import { HASHED_REVOCATIONS, readPems, systemRoots, TLS_VERSIONS } from "../tls_files.ts";
import type { Settings } from "./keywords.ts";

const SSL_MODES = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"];

/** With `"prefer"` the driver goes on in plain text, on the same socket, if the server has no TLS. */
export type Encryption = false | "prefer" | ConnectionOptions;

function refusal(cause: string, hint: string): Error {
  return cannotConnect("PostgreSQL", cause, hint);
}

function defaultFile(name: string): string | undefined {
  const folders = [join(homedir(), ".postgresql")];
  if (process.platform === "win32") folders.unshift(join(env.APPDATA ?? "", "postgresql"));
  return folders.map((folder) => join(folder, name)).find(existsSync);
}

function clientKey({ sslkey, sslpassword }: Settings): string | undefined {
  const key = readTlsFile(sslkey ?? defaultFile("postgresql.key"));
  if (!key?.includes("ENCRYPTED")) return key;
  // A locked key that merely lies in the home folder must not stop a login that needs none.
  if (sslkey === undefined && sslpassword === undefined) return undefined;
  try {
    // Deno's TLS takes no passphrase.
    return String(createPrivateKey({ key, passphrase: sslpassword ?? "" }).export({ type: "pkcs8", format: "pem" }));
  } catch {
    throw refusal("the client's key could not be decrypted", "Give its passphrase as sslpassword.");
  }
}

function clientCertificate(settings: Settings): ConnectionOptions {
  const mode = checkChoice("sslcertmode", settings.sslcertmode ?? "allow", ["disable", "allow", "require"]);
  if (mode === "require") {
    throw refusal(
      "sslcertmode=require is not supported",
      "Leave it out, and have pg_hba.conf ask for the certificate.",
    );
  }
  const cert = mode === "disable" ? undefined : readTlsFile(settings.sslcert ?? defaultFile("postgresql.crt"));
  const key = cert && clientKey(settings);
  return key ? { cert, key } : {};
}

function versionOf(keyword: "ssl_min_protocol_version" | "ssl_max_protocol_version", settings: Settings) {
  const given = settings[keyword]?.replace(/^tlsv/i, "TLSv");
  return given ? checkChoice(keyword, given, TLS_VERSIONS) as SecureVersion : undefined;
}

/** What the client offers in the handshake, whether or not it checks the server. */
function handshake(settings: Settings): ConnectionOptions {
  const minVersion = versionOf("ssl_min_protocol_version", settings);
  const maxVersion = versionOf("ssl_max_protocol_version", settings);
  return {
    ...clientCertificate(settings),
    ...minVersion && { minVersion },
    ...maxVersion && { maxVersion },
    ...settings.sslsni === "0" && { servername: "" },
  };
}

function revocations({ sslcrl, sslcrldir }: Settings): ConnectionOptions {
  const file = sslcrl || (sslcrldir ? undefined : defaultFile("root.crl"));
  if (!file && !sslcrldir) return {};
  if (process.versions.deno) {
    const hint = "Use a build on Node, from deno task compile --runtime node, or do without the list.";
    throw refusal("Deno cannot check a certificate against a revocation list", hint);
  }
  const crl = readPems(file, [sslcrldir], HASHED_REVOCATIONS);
  if (crl.length === 0) {
    throw refusal("no revocation list was found", "Check sslcrl, or run openssl rehash on sslcrldir.");
  }
  return { crl };
}

function verification(mode: string, root: string | undefined, settings: Settings): ConnectionOptions {
  const ca = root === "system" ? undefined : readTlsFile(root);
  if (mode === "verify-full") return { ca: ca ?? systemRoots(), rejectUnauthorized: true, ...revocations(settings) };
  if (ca !== undefined) {
    return { ca, rejectUnauthorized: true, checkServerIdentity: () => undefined, ...revocations(settings) };
  }
  // Any public CA signs for somebody, so a chain without a name proves something only under a CA of one's own.
  if (mode === "verify-ca") throw refusal("verify-ca needs a CA file", "Set sslrootcert.");
  return { rejectUnauthorized: false };
}

function modeOf(settings: Settings): string {
  const system = settings.sslrootcert === "system";
  const mode = checkChoice("sslmode", settings.sslmode ?? (system ? "verify-full" : "prefer"), SSL_MODES);
  if (system && mode !== "verify-full") {
    throw refusal(`sslmode=${mode} is too weak for sslrootcert=system`, "Use sslmode=verify-full.");
  }
  if (settings.sslnegotiation === "direct" && SSL_MODES.indexOf(mode) < SSL_MODES.indexOf("require")) {
    throw refusal(`sslmode=${mode} is too weak for sslnegotiation=direct`, "Use sslmode=require, or a stronger one.");
  }
  return mode;
}

/** The ways to reach a server over TCP, in order. The second is for a server that turns the first away. */
export function encryptionsOf(settings: Settings): Encryption[] {
  const mode = modeOf(settings);
  if (mode === "disable") return [false];
  const offer = handshake(settings);
  if (mode === "allow") return [false, { ...offer, rejectUnauthorized: false }];
  if (mode === "prefer") {
    return [Object.keys(offer).length === 0 ? "prefer" : { ...offer, rejectUnauthorized: false }, false];
  }
  return [{ ...offer, ...verification(mode, settings.sslrootcert ?? defaultFile("root.crt"), settings) }];
}
