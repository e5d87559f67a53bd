import type { GridOptions } from "./grid.ts";

export interface FileOptions extends GridOptions {
  inputFormat?: "csv" | "tsv" | "json" | "jsonl" | "xlsx" | "ods" | "bencode";
  encoding?: string;
  delimiter?: string;
  sheet?: string;
  /** The sheet to take out of several, if there is one with this name. */
  sheetLike?: string;
  noFormulaGuard?: boolean;
}
