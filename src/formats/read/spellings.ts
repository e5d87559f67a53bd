import { badValue, quoted } from "../../base/errors.ts";
import { Json } from "../../base/json.ts";
import type { Notes } from "../../base/notes.ts";
import { shortInteger } from "../../values/decimal.ts";
import { spelledAs } from "../../values/money.ts";
import { isInOwnWay } from "../../values/stored_time.ts";
import type { TimeUnit } from "../../values/time_numbers.ts";
import { type ColumnType, isNumeric, isTemporal } from "../../values/types.ts";
import { SheetNumber } from "../workbook/number.ts";
import type { Assume, Conventions } from "./conventions.ts";
import { dateReadings, timeReading } from "./date_spellings.ts";
import { epochReading, isBareNumber, unitShown } from "./epoch_spellings.ts";
import { foreignRespeller, type Respell } from "./foreign_spellings.ts";
import { numberReadings, splitUnit } from "./number_spellings.ts";
import { NumberUnits } from "./number_units.ts";
import { bitsReader, noiseRemover, numberOfWord } from "./program_numbers.ts";
import type { RecordRow, RecordSource } from "./records.ts";

/** Spellings that mean one thing wherever the file was made. `1.234` is not among them. */
const USUAL_NUMBER = /^-?(?:\d+|\d+\.(?:\d\d?|\d{4,})|(?:0|\d{4,})\.\d{3})$/;
const USUAL_MOMENT = /^(?:\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[-+][\d:]+)?)?|\d\d:\d\d:\d\d(?:\.\d+)?)$/;
const USUAL_LOCAL_MOMENT = /^(?:\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d:\d\d(?:\.\d+)?)?|\d\d:\d\d:\d\d(?:\.\d+)?)$/;
const IN_UTC = /(?<=:\d\d(?:\.\d+)?) ?(?:Z|UTC|\+00(?::?00)?)$/;
const CONVENTION_NAMES: Record<string, string> = {
  dmy: "the day comes first",
  mdy: "the month comes first",
  point: "the decimal mark is a point",
  comma: "the decimal mark is a comma",
};

interface Column {
  type: ColumnType;
  assume: Assume;
  units: NumberUnits;
  /** What the numbers in a column of dates count, by their size. */
  epochs: Set<TimeUnit>;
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

function lacksZone({ kind, zoned, dynamic }: ColumnType): boolean {
  return kind !== "date" && !zoned && !dynamic;
}

/** The text of a value that may need respelling. A number is one only where a date is wanted. */
function spelling(value: unknown, { type }: Column): string | undefined {
  if (typeof value === "string") return value;
  if (isNumeric(type)) return typeof value === "boolean" ? String(value) : undefined;
  return type.kind !== "time" && (typeof value === "number" || value instanceof Json) ? String(value) : undefined;
}

/** A value in the usual spelling shows nothing, unless it is the first number to have a decimal point. */
function mayShowMore(value: string, { type, usual }: Column, shown: ReadonlySet<string>): boolean {
  return !usual.test(value) || (!shown.has("point") && isNumeric(type) && value.includes("."));
}

/** Reads a file's own ways of writing numbers and dates. What one value leaves open, the rest of its column may settle. */
export class Spellings {
  readonly #source: RecordSource;
  readonly #conventions: Conventions;
  readonly #columns = new Map<number, Column>();
  readonly #notes: Notes;
  readonly #noted = new Set<string>();

  constructor(source: RecordSource, conventions: Conventions, notes: Notes) {
    this.#source = source;
    this.#conventions = conventions;
    this.#notes = notes;
  }

  /** Converts the values at one place in the rows, once those rows are prepared. */
  respeller(at: number, declared: ColumnType, name: string): Respell | undefined {
    const type = spelledAs(declared);
    const assume: Assume = (topic, note) => {
      if (this.#noted.has(`${at} ${topic}`)) return;
      this.#noted.add(`${at} ${topic}`);
      this.#notes.add(`${name}: ${note()}`);
    };
    const { textual, workbook } = this.#source;
    const steps = [
      bitsReader(type),
      isNumeric(type) || isTemporal(type)
        ? this.#columnRespeller(at, type, assume)
        : foreignRespeller(type, { textual, jsonText: this.#conventions.jsonText, assume }),
      isNumeric(type) || (type.kind === "any" && !textual) ? noiseRemover(declared, assume) : undefined,
    ].filter((step) => step !== undefined);
    const respell = steps.length > 0 ? steps.reduce((first, next) => (input) => next(first(input))) : undefined;
    if (!workbook) return respell;
    return (input) => {
      if (input instanceof SheetNumber) return input.as(type);
      return respell ? respell(input) : input;
    };
  }

  #columnRespeller(at: number, type: ColumnType, assume: Assume): Respell {
    if (!this.#columns.has(at)) {
      const units = new NumberUnits(type, this.#conventions, assume);
      this.#columns.set(at, {
        type,
        assume,
        units,
        epochs: new Set(),
        usual: this.#usualSpelling(type),
        unusual: false,
      });
    }
    const column = this.#columns.get(at)!;
    return (input) => {
      // JSON has no infinity, so sqlite3 writes a number that is too large for any float.
      if (input instanceof Json && type.kind === "float") return numberOfWord(input.text, type, assume) ?? input;
      const text = column.unusual ? spelling(input, column) : undefined;
      return text === undefined || column.usual.test(text) ? input : this.#respell(text, column);
    };
  }

  /** The decimal mark or the order of dates that the caller gave for a column of this type. */
  #told(type: ColumnType): string | undefined {
    return isNumeric(type) ? this.#conventions.decimalMark : this.#conventions.dateOrder;
  }

  #usualSpelling(type: ColumnType): RegExp {
    if (!isNumeric(type)) return lacksZone(type) ? USUAL_LOCAL_MOMENT : USUAL_MOMENT;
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

  /** Whether a value for a date is a count. A column of SQLite's takes counts as they are. */
  #isEpoch(given: string, column: Column): boolean {
    const { kind, dynamic } = column.type;
    const text = given.trim();
    if ((kind !== "date" && kind !== "timestamp") || !isBareNumber(text)) return false;
    return this.#conventions.epoch !== undefined || (!dynamic && this.#readings(text, column).length === 0);
  }

  /** Reads the whole file once, the first time that a value is in doubt. */
  async prepare(rows: readonly RecordRow[]): Promise<void> {
    if (this.#markUnusual(rows)) await this.#learnFromWholeFile();
  }

  /** Marks the columns that have an unusual value in these rows, and says whether any such value is in doubt. */
  #markUnusual(rows: readonly RecordRow[]): boolean {
    let doubt = false;
    for (const [at, column] of this.#columns) {
      const told = this.#told(column.type);
      const whole = column.type.kind === "integer";
      if (column.unusual && (column.shown || (told && isNumeric(column.type)))) continue;
      for (const { values } of rows) {
        const value = spelling(values[at], column);
        if (value === undefined || (whole && shortInteger(value) >= 0) || column.usual.test(value)) continue;
        column.unusual = true;
        if (column.shown) break;
        doubt ||= this.#isEpoch(value, column) || (!told && isDoubtful(this.#readings(value, column)));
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
          const value = spelling(values[at], column);
          if (error || value === undefined || !mayShowMore(value, column, shown)) continue;
          const epoch = this.#isEpoch(value, column) ? unitShown(value.trim()) : undefined;
          if (epoch) column.epochs.add(epoch);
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
    const semicolons = this.#source.delimiter === ";";
    if (type.kind === "integer") {
      // A whole number has no decimals, so its mark parts thousands, unless such a file would have it for decimals.
      if (elsewhere.size > 0 || text.includes(semicolons ? "," : ".")) return mark;
      return semicolons ? "comma" : "point";
    }
    // 1.234 is how programs write a number, unless the file comes from a place that writes it another way.
    const local = elsewhere.has("comma") || (semicolons && !mark);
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
    if (text === "") return null;
    return isNumeric(column.type) ? this.#number(text, column) : this.#moment(text, column);
  }

  #number(text: string, column: Column): string {
    const { type, units, assume } = column;
    const { unit } = splitUnit(text);
    if (type.specials?.test(text)) {
      if (unit) units.checkCurrency(text, unit);
      return text;
    }
    if (/^[-\u2013\u2014]$/.test(text)) {
      throw badValue(text, "could be zero or no value", `Write 0 for zero, or pass --null=${text} for no value.`);
    }
    if (type.kind === "integer" && /^-?\d[.,]\d{1,5}E\+(1[1-9]|[2-9]\d)$/.test(text)) {
      throw badValue(
        text,
        "is a long number that a spreadsheet has rounded",
        "Format that column as text, and save the file again.",
      );
    }
    const word = numberOfWord(text, type, assume);
    const readings = word ? [] : this.#readings(text, column);
    if (readings.length === 0) return word ?? text;
    const number = this.#choose(text, readings, column);
    return unit ? units.without(text, number, unit) : number;
  }

  #moment(text: string, column: Column): string {
    const { type, epochs, assume } = column;
    if (this.#isEpoch(text, column)) {
      return epochReading(text, { told: this.#conventions.epoch, shown: epochs, assume });
    }
    if (type.dynamic && !type.storage?.times && isBareNumber(text) && unitShown(text)?.endsWith("seconds")) {
      assume("epoch", () => `numbers such as ${text} are stored as they are. To store dates as text, pass --epoch.`);
    }
    if (type.specials?.test(text) || isInOwnWay(text, type)) return text;
    const moment = type.kind === "time" ? timeReading(text) ?? text : this.#date(text, column);
    if (!lacksZone(type) || !IN_UTC.test(moment)) return moment;
    assume(
      "zone",
      () => `the column keeps no time zone, so times such as ${quoted(text)} are stored as they are in UTC.`,
    );
    return moment.replace(IN_UTC, "");
  }

  #date(text: string, column: Column): string {
    const readings = this.#readings(text, column);
    if (readings.length === 0) return text;
    if (this.#conventions.centuryFrom === undefined && dateReadings(text, 2000).twoDigitYear) {
      throw badValue(
        text,
        "has a two-digit year, which could be in more than one century",
        "Write it with four digits. To read such years as 1950 to 2049, pass --century-from 1950.",
      );
    }
    return this.#choose(text, readings, column);
  }

  /** The one reading that the caller, the value itself or the rest of the file points to. */
  #choose(text: string, readings: [string, string][], column: Column): string {
    const { type, shown, assume } = column;
    const told = this.#told(type);
    if (readings[0]![0] === "plain" || (!told && !isDoubtful(readings))) return readings[0]![1];
    const convention = told ?? this.#shownConvention(text, column);
    const reading = readings.find(([name]) => name === convention)?.[1];
    if (reading !== undefined) {
      if (!told && reading !== text) {
        assume(
          "convention",
          () => `${CONVENTION_NAMES[convention!]}, it seems, so ${quoted(text)} is read as ${reading}.`,
        );
      }
      return reading;
    }
    const flag = isNumeric(type) ? "--decimal-mark" : "--date-order";
    if (told) {
      throw badValue(
        text,
        `does not fit ${flag} ${told}`,
        `Correct the value. If the whole file is written so, change ${flag}.`,
      );
    }
    const why = shown?.size ? "its column has it both ways" : "nothing in its column says which";
    throw badValue(
      text,
      `could be ${readings.map(([, reading]) => reading).join(" or ")}, and ${why}`,
      `Pass ${readings.map(([name]) => `${flag} ${name}`).join(" or ")}.`,
    );
  }
}
