// What a reader is told: how the file is written, and what its rows are for.
import type { ColumnType } from "../../values/types.ts";
import type { INPUT_FORMATS } from "../format.ts";

/** What a caller can say of a file, where the file itself does not. */
export interface FileSettings {
  inputFormat?: typeof INPUT_FORMATS[number];
  encoding?: string;
  delimiter?: string;
  sheet?: string;
  /** Lines above the header. */
  skip?: number;
  skipFooter?: number;
  noHeader?: boolean;
  /** The names of the columns, where there is no header. */
  fields?: string[];
  /** Texts that stand for NULL. */
  null?: string[];
  emptyRows?: "keep" | "skip";
  /** The dotted path to the rows inside a JSON document. */
  rowsAt?: string;
  noFormulaGuard?: boolean;
  ignoreExtra?: boolean;
}

/** The field that a column of the file is for. */
export interface Receiver {
  type: ColumnType;
  isLink: boolean;
  /** NULL is a value that it can have. */
  takesNull: boolean;
}

export interface FileOptions extends FileSettings {
  /** Whether a header names a field. It is asked about many cells, and never reads the database. */
  knows(name: string): boolean;
  receiverOf?(name: string): Promise<Receiver | undefined>;
  /** Whether a name is that of a list of the rows' own. */
  isList?(name: string): Promise<boolean>;
  /** Hears of whatever a reader assumes, skips or drops. */
  notice?: (message: string) => void;
  /** The sheet to take out of several, if there is one with this name. */
  sheetLike?: string;
}
