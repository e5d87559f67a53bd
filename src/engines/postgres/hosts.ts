// The servers that a connection's settings name, in the order to try them.
import { existsSync } from "node:fs";
import { isIP } from "node:net";
import { quoted, RowlensError } from "../../base/errors.ts";
import { checkChoice } from "../settings.ts";
import type { Settings } from "./keywords.ts";

const SOCKET_FOLDERS = ["/var/run/postgresql", "/tmp"];

export interface Host {
  /** A socket's folder, or the name that the certificate and the password file know the server by. */
  name: string;
  port: string;
  /** The IP address to go to, in place of looking the name up. */
  ip?: string;
}

export function isSocket({ name }: Host): boolean {
  return name.startsWith("/");
}

export function placeOf({ name, ip, port }: Host): string {
  return `${ip ?? name}:${port}`;
}

function hostAt(name: string | undefined, ip: string | undefined, port: string): Host {
  if (!/^\d{1,5}$/.test(port)) {
    throw new RowlensError("connection", `${quoted(port)} is not a port`, "Give a number, such as 5432.");
  }
  if (ip && !isIP(ip)) {
    throw new RowlensError("usage", `the hostaddr ${quoted(ip)} is not an IP address`, "Give a name as host.");
  }
  if (ip) return { name: name && !name.startsWith("/") ? name : ip, ip, port };
  if (name) return { name, port };
  return { name: SOCKET_FOLDERS.find((folder) => existsSync(`${folder}/.s.PGSQL.${port}`)) ?? "localhost", port };
}

function shuffled<T>(items: T[]): T[] {
  return items.map((item) => ({ item, rank: Math.random() })).sort((a, b) => a.rank - b.rank).map(({ item }) => item);
}

function mismatch(keyword: string, given: number, hosts: number): RowlensError {
  return new RowlensError("connection", `${keyword} lists ${given} for ${hosts} hosts`, "Give one for each host.");
}

export function hostsOf(settings: Settings): Host[] {
  const names = settings.host ? settings.host.split(",") : [];
  const ips = settings.hostaddr ? settings.hostaddr.split(",") : [];
  const ports = (settings.port ?? "").split(",").map((port) => port.trim() || "5432");
  const count = names.length || ips.length || 1;
  if (ips.length > 0 && ips.length !== count) throw mismatch("hostaddr", ips.length, count);
  if (ports.length > 1 && ports.length !== count) throw mismatch("port", ports.length, count);
  const hosts = Array.from({ length: count }, (_, i) => hostAt(names[i], ips[i], ports[i] ?? ports[0]!));
  const order = checkChoice("load_balance_hosts", settings.load_balance_hosts ?? "disable", ["disable", "random"]);
  return order === "random" ? shuffled(hosts) : hosts;
}
