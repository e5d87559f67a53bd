// The words that make a command reach the same database, through the same lenses, as this process.
import process from "node:process";
import { describeAddress, parseAddress } from "../connection/address.ts";
import { PROFILE_NAME } from "../connection/config.ts";
import type { Globals } from "./command.ts";

/** A server's address is spelled anew, since a password can stand in many places of the text that was given. */
function withoutPassword(db: string): string {
  if (PROFILE_NAME.test(db)) return db;
  const address = parseAddress(db);
  if (address.engine === "sqlite") return db;
  const settings = Object.entries(address.options).filter(([name]) => !/pass|pwd/i.test(name));
  const query = settings.map(([name, value]) => `${name}=${encodeURIComponent(value)}`).join("&");
  const [user, database] = [address.user, address.database].map((part) => part && encodeURIComponent(part));
  const host = address.host?.startsWith("/") ? encodeURIComponent(address.host) : address.host;
  return describeAddress({ ...address, user, host, database, options: {} }) + (query && `?${query}`);
}

export function commandFlags(globals: Globals): string[] {
  const { db = process.env.ROWLENS_DB || undefined, config, specs, label = [], link = [] } = globals;
  const given = { db: [db && withoutPassword(db)], config: [config], specs: [specs], label, link };
  return Object.entries(given).flatMap(([name, values]) =>
    values.flatMap((value) => value ? [`--${name}`, value] : [])
  );
}
