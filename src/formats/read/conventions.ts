// What a caller can say about the way that a file writes its values.
import type { DateOrder } from "./date_spellings.ts";
import type { DecimalMark } from "./number_spellings.ts";

export type EpochUnit = "seconds" | "milliseconds" | "microseconds" | "nanoseconds";

export interface Conventions {
  dateOrder?: DateOrder;
  decimalMark?: DecimalMark;
  centuryFrom?: number;
  /** What a number in a column of dates counts, since 1970. */
  epoch?: EpochUnit;
  /** Whether 12.5% is 0.125 or 12.5. */
  percent?: "fraction" | "number";
  mixedCurrencies?: boolean;
  /** A JSON file's strings hold the JSON text of JSON columns. */
  jsonText?: boolean;
}

/** Says what was assumed of a column. Only the first note on a topic is made. */
export type Assume = (topic: string, note: () => string) => void;
