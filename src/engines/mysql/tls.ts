// The TLS settings of the mysql and mariadb clients, as the driver's options.
import type { SslOptions } from "mysql2";
import { cannotConnect } from "../../sql/faults.ts";
import { checkChoice, readTlsFile } from "../settings.ts";
import { HASHED_CERTIFICATE, HASHED_REVOCATIONS, readPems, systemRoots, TLS_VERSIONS } from "../tls_files.ts";
import { isOn, type Settings } from "./option_file.ts";

/** Each of these turns TLS on again after `skip-ssl`. */
const IMPLYING_TLS = ["ssl-ca", "ssl-capath", "ssl-cert", "ssl-key", "ssl-cipher", "ssl-crl", "ssl-crlpath"];
export const TLS_KEYWORDS = ["ssl-mode", ...IMPLYING_TLS, "tls-version", "tls-ciphersuites"];
const MODES = ["DISABLED", "PREFERRED", "REQUIRED", "VERIFY_CA", "VERIFY_IDENTITY"];

export interface Tls {
  ssl?: SslOptions;
  /** Use TLS only if the server offers it. */
  optional: boolean;
}

function modeOf(settings: Settings): string {
  // In MariaDB's client this wins over skip-ssl, wherever each stands.
  if (isOn(settings.get("ssl-verify-server-cert"))) return "VERIFY_IDENTITY";
  const named = settings.get("ssl-mode");
  if (named !== undefined) return checkChoice("ssl-mode", named.toUpperCase().replace("-", "_"), MODES);
  const last = [...settings.keys()].findLast((keyword) => keyword === "ssl" || IMPLYING_TLS.includes(keyword));
  if (last === "ssl" && !isOn(settings.get("ssl"))) return "DISABLED";
  return settings.get("ssl-ca") || settings.get("ssl-capath") ? "VERIFY_CA" : "PREFERRED";
}

function trustedRoots(settings: Settings, mode: string, place: string): string[] {
  const file = settings.get("ssl-ca");
  const folder = settings.get("ssl-capath");
  if (!file && !folder && mode === "VERIFY_CA") throw cannotConnect(place, "VERIFY_CA needs a CA file", "Set ssl-ca.");
  const roots = file || folder ? readPems(file, [folder], HASHED_CERTIFICATE) : systemRoots();
  if (roots.length > 0) return roots;
  const hint = "Set ssl-ca to a PEM file. A folder in ssl-capath or SSL_CERT_DIR needs `openssl rehash`.";
  throw cannotConnect(place, "no CA certificate was found to check the server's against", hint);
}

function revocations(settings: Settings, place: string): string[] | undefined {
  const lists = readPems(settings.get("ssl-crl"), [settings.get("ssl-crlpath")], HASHED_REVOCATIONS);
  if (lists.length === 0) return undefined;
  // Deno takes the lists and then accepts a revoked certificate.
  if (!("Deno" in globalThis)) return lists;
  const hint = "Use a rowlens that is built on Node, or remove ssl-crl and ssl-crlpath.";
  throw cannotConnect(place, "Deno cannot check a certificate revocation list", hint);
}

function versionRange(list: string | undefined): Pick<SslOptions, "minVersion" | "maxVersion"> {
  if (!list) return {};
  const spelled = (name: string): string => name.trim().replace(/^tlsv/i, "TLSv").replace(/\.0$/, "");
  const allowed = list.split(",").map((name) => checkChoice("tls-version", spelled(name), TLS_VERSIONS)).sort();
  // To list an old version beside a current one does not lower the runtime's own floor.
  return { minVersion: allowed.find((name) => name >= "TLSv1.2") ?? allowed[0], maxVersion: allowed.at(-1) };
}

export function tlsOf(settings: Settings, { place, socket }: { place: string; socket: boolean }): Tls {
  const mode = modeOf(settings);
  const optional = mode === "PREFERRED";
  if (mode === "DISABLED" || (optional && socket && !isOn(settings.get("ssl")))) return { optional: false };
  const verifies = mode.startsWith("VERIFY");
  const ssl = {
    ca: verifies ? trustedRoots(settings, mode, place) : undefined,
    crl: verifies ? revocations(settings, place) : undefined,
    cert: readTlsFile(settings.get("ssl-cert")),
    // One file may hold both.
    key: readTlsFile(settings.get("ssl-key") ?? settings.get("ssl-cert")),
    ciphers: ["tls-ciphersuites", "ssl-cipher"].flatMap((name) => settings.get(name) || []).join(":") || undefined,
    ...versionRange(settings.get("tls-version")),
    rejectUnauthorized: verifies,
    verifyIdentity: mode === "VERIFY_IDENTITY",
  };
  return { ssl, optional };
}
