import { existsSync } from "node:fs";
import { quoted, RowlensError } from "../base/errors.ts";
import { PROFILE_NAME } from "../connection/config.ts";
import type { SyncContext } from "./context.ts";
import { namesFiles, openFiles } from "./files/open.ts";
import type { Origin } from "./plan/comparison.ts";
import { inSnapshot } from "./sides/database_side.ts";

/** Opens a folder, a workbook or another database for the length of some work. */
export async function withOrigin<T>(
  context: SyncContext,
  source: string,
  work: (origin: Origin) => Promise<T>,
): Promise<T> {
  const isAddress = /^\w{2,}:|=|^:memory:$/.test(source) || PROFILE_NAME.test(source);
  if (!isAddress && !existsSync(source)) {
    const hint = "Name a folder or a workbook that pull made, or a database's URL, file or profile.";
    throw new RowlensError("bad_file", `there is no folder or file ${quoted(source)}`, hint);
  }
  if (!namesFiles(source)) return await context.withDatabase(source, (connection) => work({ connection }));
  using files = await openFiles(source);
  return await work({ files });
}

/** Does work that sees a database as it was at one moment. */
export function reading<T>(origin: Origin, work: () => Promise<T>): Promise<T> {
  return "connection" in origin ? inSnapshot(origin.connection, work) : work();
}
