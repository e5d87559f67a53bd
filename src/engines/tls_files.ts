// Certificates and revocation lists, found as OpenSSL finds them.
import { existsSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { env } from "node:process";
import tls from "node:tls";
import { RowlensError } from "../base/errors.ts";
import { readTlsFile } from "./settings.ts";

export const TLS_VERSIONS = ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"];

/** OpenSSL finds what is in a folder by the names that `openssl rehash` gives. */
export const HASHED_CERTIFICATE = /^[\da-f]{8}\.\d+$/;
export const HASHED_REVOCATIONS = /^[\da-f]{8}\.r\d+$/;

function readFolder(folder: string | undefined, names: RegExp): string[] {
  if (!folder || !existsSync(folder)) return [];
  const paths = readdirSync(folder).filter((name) => names.test(name)).map((name) => join(folder, name));
  return paths.filter(existsSync).flatMap((path) => readTlsFile(path) || []);
}

/** The text of a file, and of the files in some folders that have such names. */
export function readPems(file: string | undefined, folders: (string | undefined)[], names: RegExp): string[] {
  return [readTlsFile(file) || [], ...folders.map((folder) => readFolder(folder, names))].flat();
}

/** OpenSSL trusts a file and a folder, and each variable replaces one of the two. */
export function systemRoots(): string[] {
  const { SSL_CERT_FILE: file, SSL_CERT_DIR: folders } = env;
  const named = readPems(
    file && existsSync(file) ? file : undefined,
    folders?.split(delimiter) ?? [],
    HASHED_CERTIFICATE,
  );
  if (!file || !folders) {
    return [...new Set([...named, ...tls.getCACertificates("system"), ...tls.getCACertificates()])];
  }
  if (named.length > 0) return named;
  throw new RowlensError(
    "connection",
    "SSL_CERT_FILE and SSL_CERT_DIR hold no certificate",
    "Correct them, or name a CA file.",
  );
}
