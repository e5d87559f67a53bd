import { RowlensError } from "../../base/errors.ts";
import type { Value } from "../../values/types.ts";
import { guardFormula, inPattern, oneCharacter } from "../csv_rules.ts";
import { type FormatOptions, framed, type Output, type Tabular } from "../format.ts";

/** The empty string is quoted, because an empty cell is NULL. Outer spaces are, so that no reader trims them. */
export function cellSpeller(
  { delimiter = ",", quote = '"', formulaGuard = true }: FormatOptions,
): (text: string) => string {
  const separator = oneCharacter(delimiter, "delimiter");
  const mark = oneCharacter(quote, "quote");
  if (separator === mark) {
    throw new RowlensError("usage", "the delimiter and the quote are the same", "Change one of them.");
  }
  const needsQuotes = new RegExp(`[${inPattern(separator)}${inPattern(mark)}\\r\\n]|^$|^[ \\t]|[ \\t]$`);
  return (given) => {
    const text = formulaGuard ? guardFormula(given) : given;
    return needsQuotes.test(text) ? mark + text.replaceAll(mark, mark + mark) + mark : text;
  };
}

export const csvCell: (text: string) => string = cellSpeller({});

function csvHeader({ columns }: Tabular, options: FormatOptions): string {
  const names = csvRowSpeller(options)(columns.map(({ name }) => name));
  return (options.bom ? "\ufeff" : "") + (options.header === false ? "" : names);
}

function csvRowSpeller(options: FormatOptions): (row: Value[]) => string {
  const spell = cellSpeller(options);
  const delimiter = oneCharacter(options.delimiter ?? ",", "delimiter");
  const bare = !/[\w.+-]/.test(delimiter + (options.quote ?? ""));
  return (row) => {
    let line = "";
    for (let i = 0; i < row.length; i++) {
      const value = row[i]!;
      if (i > 0) line += delimiter;
      if (value !== null) line += typeof value === "number" && bare ? value : spell(String(value));
    }
    return `${line}\n`;
  };
}

export function writeCsv(rows: Tabular, options: FormatOptions): Output {
  return framed(rows, { head: csvHeader(rows, options), row: csvRowSpeller(options) });
}

export function writeTsv(rows: Tabular, options: FormatOptions): Output {
  return writeCsv(rows, { ...options, delimiter: options.delimiter ?? "\t" });
}
