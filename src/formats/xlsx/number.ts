// A spreadsheet's numbers, which also stand for its dates and times.
import { badValue } from "../../base/errors.ts";
import { Json } from "../../base/json.ts";
import { plainNumber } from "../../values/decimal.ts";
import { dayNumber, dayOfNumber, formatClock, secondsOf } from "../../values/temporal.ts";
import { type ColumnType, isNumeric } from "../../values/types.ts";

const DAY_1900 = dayNumber("1899-12-30");
const DAY_1904 = dayNumber("1904-01-01");
/** Excel counts a 29 February 1900 that never was. Days before it are one off from the rest. */
const FIRST_TRUE_SERIAL = 61;
const MILLISECONDS_A_DAY = 86_400_000;

/** How a cell shows its number. */
export interface NumberStyle {
  date?: boolean;
  time?: boolean;
  /** Leading zeros fill it to this many digits. */
  digits?: number;
}

/** The serial number of a date or a timestamp in whole seconds, if every spreadsheet agrees on one. */
export function serialOf(text: string): number | undefined {
  const [, date, time = "0"] = /^(\d{4}-(?!00)\d\d-(?!00)\d\d)(?: (\d\d:\d\d:\d\d))?$/.exec(text) ?? [];
  const days = date ? dayNumber(date) - DAY_1900 : 0;
  return days >= FIRST_TRUE_SERIAL && dayOfNumber(days + DAY_1900) === date
    ? days + secondsOf(time) / 86400
    : undefined;
}

/** A workbook's number, whose meaning depends on the column that it is for. */
export class SheetNumber {
  readonly #value: number;
  readonly #style: NumberStyle;
  readonly #from1904: boolean;

  constructor(value: number, style: NumberStyle, from1904: boolean) {
    this.#value = value;
    this.#style = style;
    this.#from1904 = from1904;
  }

  #clock(milliseconds: number): string {
    return formatClock(Math.floor(milliseconds / 1000)) +
      (milliseconds % 1000 ? `.${String(milliseconds % 1000).padStart(3, "0")}` : "");
  }

  #moment(withTime: boolean): string | undefined {
    const total = Math.round(this.#value * MILLISECONDS_A_DAY);
    const days = Math.floor(total / MILLISECONDS_A_DAY);
    const rest = total % MILLISECONDS_A_DAY;
    if (days < (this.#from1904 ? 0 : FIRST_TRUE_SERIAL) || days > 2_958_465) return undefined;
    const date = dayOfNumber(days + (this.#from1904 ? DAY_1904 : DAY_1900));
    return withTime || rest > 0 ? `${date} ${this.#clock(rest)}` : date;
  }

  /** Fifteen digits are all that a spreadsheet shows or keeps. The rest is noise from its arithmetic. */
  get #digits(): string {
    return plainNumber(Number(this.#value.toPrecision(15)));
  }

  /** The cell as the sheet shows it. */
  toString(): string {
    const { date, time, digits = 0 } = this.#style;
    if (date) return this.#moment(Boolean(time)) ?? this.#digits;
    if (time && this.#value >= 0) return this.#clock(Math.round(this.#value * MILLISECONDS_A_DAY));
    return /^\d+$/.test(this.#digits) ? this.#digits.padStart(digits, "0") : this.#digits;
  }

  toJSON(): string {
    return this.toString();
  }

  as({ kind, specials, ...type }: ColumnType): unknown {
    const text = this.toString();
    if (kind === "date" || kind === "timestamp") {
      const moment = specials?.test(text) ? text : this.#moment(kind === "timestamp");
      if (moment) return moment;
      throw badValue(text, "is not a day that spreadsheets agree on", "Write the date as text, as YYYY-MM-DD.");
    }
    if (kind === "time" && this.#value >= 0 && (this.#value < 1 || this.#style.time)) {
      return this.#clock(Math.round(this.#value * MILLISECONDS_A_DAY));
    }
    if (isNumeric({ ...type, kind }) && this.#style.date) {
      throw badValue(text, "is a date, not a number", "Retype the cell as a number.");
    }
    if (kind === "float") return type.single ? this.#digits : String(this.#value);
    if (Math.abs(this.#value) >= 1e15) {
      throw badValue(
        text,
        "is a long number, of which a spreadsheet keeps 15 digits",
        "Format the cell as text, and type it again.",
      );
    }
    return kind === "any" && !this.#style.date && !this.#style.time && !this.#style.digits ? new Json(text) : text;
  }
}
