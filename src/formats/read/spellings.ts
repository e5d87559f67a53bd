import { badValue } from "../../base/errors.ts";
import { shortInteger } from "../../values/decimal.ts";
import { spelledAs } from "../../values/money.ts";
import { isInOwnWay } from "../../values/stored_time.ts";
import { type ColumnType, isNumeric, isTemporal } from "../../values/types.ts";
import { SheetNumber } from "../xlsx/number.ts";
import { type DateOrder, dateReadings, timeReading } from "./date_spellings.ts";
import { type DecimalMark, numberReadings } from "./number_spellings.ts";
import type { RecordRow, RecordSource } from "./records.ts";

export interface Conventions {
  dateOrder?: DateOrder;
  decimalMark?: DecimalMark;
  centuryFrom?: number;
}

/** Spellings that mean one thing wherever the file was made. `1.234` is not among them. */
const USUAL_NUMBER = /^-?(?:\d+|\d+\.(?:\d\d?|\d{4,})|(?:0|\d{4,})\.\d{3})$/;
const USUAL_MOMENT = /^(?:\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[-+][\d:]+)?)?|\d\d:\d\d:\d\d(?:\.\d+)?)$/;

interface Column {
  type: ColumnType;
  usual: RegExp;
  /** Some value in it has needed more than the usual reading. */
  unusual: boolean;
  /** The conventions that values in it have shown, by fitting only one. */
  shown?: Set<string>;
}

function choices(readings: Partial<Record<string, string>>): [string, string][] {
  return Object.entries(readings).filter((entry): entry is [string, string] => entry[1] !== undefined);
}

function isDoubtful(readings: [string, string][]): boolean {
  return readings.some(([, reading]) => reading !== readings[0]![1]);
}

/** Reads a file's own ways of writing numbers and dates. What one value leaves open, the rest of its column may settle. */
export class Spellings {
  readonly #source: RecordSource;
  readonly #conventions: Conventions;
  readonly #columns = new Map<number, Column>();

  constructor(source: RecordSource, conventions: Conventions) {
    this.#source = source;
    this.#conventions = conventions;
  }

  /** Converts the values at one place in the rows, once those rows are prepared. */
  respeller(at: number, declared: ColumnType): ((input: unknown) => unknown) | undefined {
    const type = spelledAs(declared);
    const typed = isNumeric(type) || isTemporal(type);
    if (typed && !this.#columns.has(at)) {
      this.#columns.set(at, { type, usual: this.#usualSpelling(type), unusual: false });
    }
    const column = this.#columns.get(at);
    // Some programs quote every cell, and these types have no empty value for "" to mean.
    const neverEmpty = this.#source.textual &&
      (/^(boolean|binary|json|array)$/.test(type.kind) || type.name === "uuid");
    const respell = (input: unknown): unknown => {
      if (column?.unusual && typeof input === "string" && !column.usual.test(input)) {
        return this.#respell(input, column);
      }
      return neverEmpty && input === "" ? null : input;
    };
    if (this.#source.workbook) return (input) => input instanceof SheetNumber ? input.as(type) : respell(input);
    return column || neverEmpty ? respell : undefined;
  }

  #usualSpelling(type: ColumnType): RegExp {
    if (!isNumeric(type)) return USUAL_MOMENT;
    return this.#conventions.decimalMark === "comma" ? /^-?\d+$/ : USUAL_NUMBER;
  }

  #readings(text: string, { type }: Column): [string, string][] {
    if (isNumeric(type)) return choices(numberReadings(text.trim()));
    const { readings, plain } = dateReadings(text.trim(), this.#conventions.centuryFrom ?? 2000);
    // A two-digit year comes first only where the caller says so.
    return choices(readings).flatMap(([order, reading]): [string, string][] => {
      if (plain) return [["plain", reading]];
      return order !== "ymd" || this.#conventions.dateOrder ? [[order, reading]] : [];
    });
  }

  /** Reads the whole file once, the first time that a value is in doubt. */
  async prepare(rows: readonly RecordRow[]): Promise<void> {
    if (this.#markUnusual(rows)) await this.#learnFromWholeFile();
  }

  /** Marks the columns that have an unusual value in these rows, and says whether any such value is in doubt. */
  #markUnusual(rows: readonly RecordRow[]): boolean {
    let doubt = false;
    for (const [at, column] of this.#columns) {
      const settled = column.shown ??
        (isNumeric(column.type) ? this.#conventions.decimalMark : this.#conventions.dateOrder);
      const whole = column.type.kind === "integer";
      if (column.unusual && settled) continue;
      for (const { values } of rows) {
        const value = values[at];
        if (typeof value !== "string" || (whole && shortInteger(value) >= 0) || column.usual.test(value)) continue;
        column.unusual = true;
        doubt ||= !settled && isDoubtful(this.#readings(value, column));
      }
    }
    return doubt;
  }

  async #learnFromWholeFile(): Promise<void> {
    const columns = [...this.#columns].filter(([, column]) => !column.shown).map(([at, column]) => ({
      at,
      column,
      shown: new Set<string>(),
    }));
    for await (const batch of this.#source.batches()) {
      for (const { at, column, shown } of columns) {
        for (const { values, error } of batch.rows) {
          const value = values[at];
          if (
            error || typeof value !== "string" ||
            (column.usual.test(value) && (shown.has("point") || !isNumeric(column.type) || !value.includes(".")))
          ) continue;
          const [only, other] = this.#readings(value, column);
          if (only && !other && only[0] !== "plain") shown.add(only[0]);
        }
      }
    }
    for (const { column, shown } of columns) column.shown = shown;
  }

  /** The decimal mark of a column that shows none. */
  #likelyMark(text: string, { type }: Column): string | undefined {
    const elsewhere = new Set(
      [...this.#columns.values()].flatMap((column) => isNumeric(column.type) ? [...column.shown ?? []] : []),
    );
    const [mark] = elsewhere.size === 1 ? elsewhere : [];
    if (type.kind === "integer") return mark;
    // 1.234 is how programs write a number, unless the file comes from a place that writes it another way.
    const local = elsewhere.has("comma") || (this.#source.delimiter === ";" && !mark);
    return text.includes(".") && !local ? "point" : undefined;
  }

  /** The convention that the file itself points to for a column, if there is just one. */
  #shownConvention(text: string, column: Column): string | undefined {
    const { type, shown } = column;
    if (shown?.size === 1) return [...shown][0];
    return shown?.size === 0 && isNumeric(type) ? this.#likelyMark(text, column) : undefined;
  }

  #respell(given: string, column: Column): string | null {
    const text = given.trim();
    const { type, shown } = column;
    const numeric = isNumeric(type);
    if (text === "") return null;
    if (type.specials?.test(text) || isInOwnWay(text, type)) return text;
    if (type.kind === "time") return timeReading(text) ?? text;
    if (type.kind === "integer" && /^-?\d[.,]\d{1,5}E\+(1[1-9]|[2-9]\d)$/.test(text)) {
      throw badValue(
        text,
        "is a long number that a spreadsheet has rounded",
        "Format that column as text, and save the file again.",
      );
    }
    const readings = this.#readings(text, column);
    if (readings.length === 0) return text;
    if (!numeric && this.#conventions.centuryFrom === undefined && dateReadings(text, 2000).twoDigitYear) {
      throw badValue(
        text,
        "has a two-digit year, which could be in more than one century",
        "Say which, as in --century-from 1950.",
      );
    }
    const told = numeric ? this.#conventions.decimalMark : this.#conventions.dateOrder;
    if (readings[0]![0] === "plain" || (!told && !isDoubtful(readings))) return readings[0]![1];
    const convention = told ?? this.#shownConvention(text, column);
    const reading = readings.find(([name]) => name === convention)?.[1];
    if (reading !== undefined) return reading;
    const flag = numeric ? "--decimal-mark" : "--date-order";
    if (told) throw badValue(text, `does not fit ${flag} ${told}`, "Correct the value, or the flag.");
    const why = shown?.size ? "its column has it both ways" : "nothing in its column says which";
    throw badValue(
      text,
      `could be ${readings.map(([, reading]) => reading).join(" or ")}, and ${why}`,
      `Pass ${readings.map(([name]) => `${flag} ${name}`).join(" or ")}.`,
    );
  }
}
