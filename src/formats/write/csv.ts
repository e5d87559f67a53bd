import { quoted, RowlensError } from "../../base/errors.ts";
import type { Value } from "../../values/types.ts";
import { type FormatOptions, framed, type Output, type Tabular } from "../format.ts";

/** Text that a spreadsheet would run, behind any number of the apostrophes that stop it. */
const FORMULA = /^'*[=+\-@\t\r]/;
/** Numbers, phone numbers and durations start the same way, and can do no harm. */
const HARMLESS = /^'*[+-](?:[\d ()./:-]*(?:e[-+]?\d+)?|infinity)$/i;

export function guardFormula(text: string): string {
  return FORMULA.test(text) && !HARMLESS.test(text) ? `'${text}` : text;
}

/** The exact reverse of {@link guardFormula}. */
export function unguardFormula(text: string): string {
  return text[0] === "'" && FORMULA.test(text) && !HARMLESS.test(text) ? text.slice(1) : text;
}

/** A delimiter or quote from the command line, where a tab is hard to type. */
export function oneCharacter(text: string, what: string): string {
  const char = text === "tab" || text === "\\t" ? "\t" : text;
  if (/^[^\r\n]$/.test(char)) return char;
  throw new RowlensError("usage", `${quoted(text)} cannot be the ${what}`, "Give one character, or the word tab.");
}

/** The empty string is quoted, because an empty cell is NULL. Outer spaces are, so that no reader trims them. */
export function cellSpeller(
  { delimiter = ",", quote = '"', formulaGuard = true }: FormatOptions,
): (text: string) => string {
  const [separator, mark] = [oneCharacter(delimiter, "delimiter"), oneCharacter(quote, "quote")];
  if (separator === mark) {
    throw new RowlensError("usage", "the delimiter and the quote are the same", "Change one of them.");
  }
  const special = [separator, mark].map((char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`).join("");
  const needsQuotes = new RegExp(`[${special}\\r\\n]|^$|^[ \\t]|[ \\t]$`);
  return (given) => {
    const text = formulaGuard ? guardFormula(given) : given;
    return needsQuotes.test(text) ? mark + text.replaceAll(mark, mark + mark) + mark : text;
  };
}

export const csvCell: (text: string) => string = cellSpeller({});

function csvHeader({ columns }: Tabular, options: FormatOptions): string {
  const names = columns.map(({ name }) => cellSpeller(options)(name)).join(
    oneCharacter(options.delimiter ?? ",", "delimiter"),
  );
  return (options.bom ? "\ufeff" : "") + (options.header === false ? "" : `${names}\n`);
}

function csvRowSpeller(options: FormatOptions): (row: Value[]) => string {
  const [spell, delimiter] = [cellSpeller(options), oneCharacter(options.delimiter ?? ",", "delimiter")];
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
