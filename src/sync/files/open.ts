import { statSync } from "node:fs";
import { type DataFiles, isWorkbookName } from "./data_files.ts";

/** Whether a source's name is that of a folder or a workbook. Any other is a database's. */
export function namesFiles(source: string): boolean {
  try {
    return isWorkbookName(source) || statSync(source).isDirectory();
  } catch {
    return false;
  }
}

/** Opens a folder or a workbook, which need not exist yet. */
export async function openFiles(path: string): Promise<DataFiles> {
  if (isWorkbookName(path)) return await (await import("./workbook.ts")).openWorkbook(path);
  return (await import("./folder.ts")).openFolder(path);
}
