// The formats' names, and what every writer takes and gives.
import type { ResultColumn, Value } from "../values/types.ts";

export const FORMATS = [
  "table",
  "box",
  "neat",
  "json",
  "jsonl",
  "csv",
  "tsv",
  "markdown",
  "html",
  "xml",
  "bencode",
  "xlsx",
  "sql",
] as const;
export type Format = typeof FORMATS[number];

export const INPUT_FORMATS = [
  "csv",
  "tsv",
  "json",
  "jsonl",
  "xlsx",
  "ods",
  "markdown",
  "copy",
  "mysql",
  "bencode",
] as const;

export interface FormatOptions {
  /** False leaves out the row of names. */
  header?: boolean;
  delimiter?: string;
  quote?: string;
  /** False writes CSV cells that a spreadsheet would run as they are. */
  formulaGuard?: boolean;
  /** Start CSV with a byte-order mark, which Excel needs to read it as UTF-8. */
  bom?: boolean;
  recordTag?: string;
  indent?: number;
  /** The field whose values head groups of rows in HTML. */
  by?: string;
  /** The fields that HTML sums. */
  totals?: string[];
  /** The terminal's width, if the output goes to one. */
  width?: number;
  color?: boolean;
  /** A table for people ends with how many rows it has. */
  rowCount?: boolean;
  /** A name for the workbook's sheet. */
  title?: string;
  /** False leaves a workbook's drop-downs out, and with them the labels of parents that no row shows. */
  dropDowns?: boolean;
}

/** The values that a column is meant to hold. Only `choices` rule out every other. */
export interface Choices {
  of: "labels" | "choices" | "truths";
  values: readonly Value[];
}

/** What a format that is made for editing needs to know of a column, besides its type. */
export interface ColumnGuide {
  choices?: Choices;
  /** Its values name rows, so none may lose a digit. */
  identifies?: boolean;
}

/** Gives a guide for each column. It may read the database, so it comes before the first batch. */
export type Guides = (wanted: { choices: boolean }) => Promise<ColumnGuide[]>;

export interface Tabular {
  columns: readonly ResultColumn[];
  batches: AsyncIterable<Value[][]> | Iterable<Value[][]>;
  guides?: Guides;
}

export type Output = AsyncIterable<string | Uint8Array>;
export type Writer = (rows: Tabular, options: FormatOptions) => Output;

/** A writer that puts text before and after the rows, and makes each row's text on its own. */
export async function* framed(
  { batches }: Tabular,
  frame: { head?: string; row(row: Value[]): string; tail?: () => string },
): Output {
  let text = frame.head ?? "";
  for await (const rows of batches) {
    for (const row of rows) text += frame.row(row);
    yield text;
    text = "";
  }
  yield text + (frame.tail?.() ?? "");
}

const EXTENSIONS: Record<string, Format> = { ndjson: "jsonl", md: "markdown", htm: "html", txt: "table", tab: "tsv" };

/** The format that a file's name implies. */
export function formatOfName(name: string): Format | undefined {
  const extension = /\.(\w+?)(?:\.gz)?$/i.exec(name)?.[1]?.toLowerCase() ?? "";
  if (FORMATS.includes(extension as Format)) return extension as Format;
  return Object.hasOwn(EXTENSIONS, extension) ? EXTENSIONS[extension] : undefined;
}
