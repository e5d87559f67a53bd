import process from "node:process";
import { withoutPasswords } from "../base/errors.ts";
import { describeAddress, parseAddress } from "../connection/address.ts";
import { PROFILE_NAME } from "../connection/config.ts";
import type { Globals } from "./command.ts";

/** An address stays as it was typed, with all its settings, unless it holds a password. */
function showable(db: string): string {
  if (PROFILE_NAME.test(db)) return db;
  const address = parseAddress(db);
  const hasPassword = address.password !== undefined || withoutPasswords(db) !== db;
  return hasPassword ? describeAddress(address) : db;
}

/** The words that make another command reach the same database through the same lenses. */
export function databaseFlags(
  { db = process.env.ROWLENS_DB, config, specs, label = [], link = [] }: Globals,
): string[] {
  return [
    ...db ? ["--db", showable(db)] : [],
    ...config === undefined ? [] : ["--config", config],
    ...specs === undefined ? [] : ["--specs", specs],
    ...label.flatMap((setting) => ["--label", setting]),
    ...link.flatMap((setting) => ["--link", setting]),
  ];
}
