import { existsSync } from "node:fs";
import { RowlensError } from "../base/errors.ts";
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
  if (!namesFiles(source)) return await context.withDatabase(source, (connection) => work({ connection }));
  if (!existsSync(source)) throw new RowlensError("bad_file", `there is no file ${source}`, "Check the path.");
  using files = await openFiles(source);
  return await work({ files });
}

/** Does work that sees a database as it was at one moment. */
export function reading<T>(origin: Origin, work: () => Promise<T>): Promise<T> {
  return "connection" in origin ? inSnapshot(origin.connection, work) : work();
}
