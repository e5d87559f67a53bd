// A spreadsheet's numbers, which also stand for its dates and times.
import { badValue } from "../../base/errors.ts";
import { Json } from "../../base/json.ts";
import { plainNumber } from "../../values/decimal.ts";
import { dayNumber, dayOfNumber, daysTo, formatClock } from "../../values/temporal.ts";
import { type ColumnType, isNumeric } from "../../values/types.ts";
import { withoutNoise } from "./noise.ts";

const DAY_1900 = dayNumber("1899-12-30");
const DAY_1904 = dayNumber("1904-01-01");
/** Excel counts a 29 February 1900 that never was. Days before it are one off from the rest. */
const FIRST_TRUE_SERIAL = 61;
const MILLISECONDS_A_DAY = 86_400_000;
/** From 1927 to 2099. Outside them, a number with no date format is more likely a year, a count or a mistake. */
const LIKELY_SERIALS = { least: 10_000, most: 73_050 };
/** A leading zero, or a mark between digits. */
const CODE = /^0\d|\d[^\d.]+\d/;
const MOMENT = /^\d{4}-(?!00)\d\d-(?!00)\d\d(?: \d\d:\d\d:\d\d)?$/;

/** How a cell shows its number. */
export interface NumberStyle {
  date?: boolean;
  time?: boolean;
  /** It has thousands, a currency, an exponent or a fraction, which are no part of the value. */
  amount?: boolean;
  /** The text that the format makes of the number's digits. */
  show?(digits: string): string;
}

/** What all the numbers of a workbook share. */
export interface NumberContext {
  from1904: boolean;
  notice?: (message: string) => void;
}

function twoDigits(text: string, at: number): number {
  return (text.charCodeAt(at) - 48) * 10 + text.charCodeAt(at + 1) - 48;
}

/** The serial number of a date or a timestamp in whole seconds, if every spreadsheet agrees on one. */
export function serialOf(text: string): number | undefined {
  if (!MOMENT.test(text)) return undefined;
  const year = twoDigits(text, 0) * 100 + twoDigits(text, 2);
  const month = twoDigits(text, 5);
  const day = twoDigits(text, 8);
  const days = daysTo(year, month, day) - DAY_1900;
  if (days < FIRST_TRUE_SERIAL || month > 12) return undefined;
  if (day > 28 && days + DAY_1900 >= daysTo(year + Math.floor(month / 12), month % 12 + 1, 1)) return undefined;
  if (text.length === 10) return days;
  return days + (twoDigits(text, 11) * 3600 + twoDigits(text, 14) * 60 + twoDigits(text, 17)) / 86400;
}

/** A workbook's number, whose meaning depends on the column that it is for. */
export class SheetNumber {
  readonly #value: number;
  readonly #style: NumberStyle;
  readonly #context: NumberContext;

  /** A `computed` number is a formula's result. */
  constructor(value: number, style: NumberStyle, context: NumberContext, computed: boolean) {
    this.#value = computed ? withoutNoise(value, { orZero: false }) : value;
    this.#style = style;
    this.#context = context;
  }

  /** The number as the file holds it. */
  get value(): number {
    return this.#value;
  }

  #clock(milliseconds: number): string {
    return formatClock(Math.floor(milliseconds / 1000)) +
      (milliseconds % 1000 ? `.${String(milliseconds % 1000).padStart(3, "0")}` : "");
  }

  #moment(withTime: boolean): string | undefined {
    const total = Math.round(this.#value * MILLISECONDS_A_DAY);
    const days = Math.floor(total / MILLISECONDS_A_DAY);
    const rest = total % MILLISECONDS_A_DAY;
    if (days < (this.#context.from1904 ? 0 : FIRST_TRUE_SERIAL) || days > 2_958_465) return undefined;
    const date = dayOfNumber(days + (this.#context.from1904 ? DAY_1904 : DAY_1900));
    return withTime || rest > 0 ? `${date} ${this.#clock(rest)}` : date;
  }

  /** Fifteen digits are all that a spreadsheet shows or keeps. The rest is noise from its arithmetic. */
  get #digits(): string {
    const shortest = plainNumber(this.#value);
    return shortest.length <= 15 ? shortest : plainNumber(Number(this.#value.toPrecision(15)));
  }

  /** The value, with no format but that of a date or a time. */
  get #plain(): string {
    const { date, time } = this.#style;
    if (date) return this.#moment(Boolean(time)) ?? this.#digits;
    return time && this.#value >= 0 ? this.#clock(Math.round(this.#value * MILLISECONDS_A_DAY)) : this.#digits;
  }

  /** The cell as the sheet shows it, with any digits that its format hides. */
  toString(): string {
    return this.#style.show?.(this.#digits) ?? this.#plain;
  }

  toJSON(): string {
    return this.toString();
  }

  #asMoment({ kind, specials }: ColumnType, text: string): string {
    if (specials?.test(text)) return text;
    if (!this.#style.date) {
      if (this.#value < LIKELY_SERIALS.least || this.#value >= LIKELY_SERIALS.most + 1) {
        throw badValue(text, "is a plain number, not a date", "Type the whole date in the cell, as YYYY-MM-DD.");
      }
      this.#context.notice?.("numbers with no date format were read as a spreadsheet's days, where a date was wanted.");
    }
    const withTime = kind === "timestamp";
    const isSpelled = this.#style.date && Boolean(this.#style.time) === withTime && text[4] === "-";
    const moment = isSpelled ? text : this.#moment(withTime);
    if (moment) return moment;
    throw badValue(text, "is not a day that spreadsheets agree on", "Write the date as text, as YYYY-MM-DD.");
  }

  /** A result that was pasted as a value has its noise still. It is dropped only where the column has no room for it. */
  #fitted(text: string, scale: number): string {
    const point = text.indexOf(".");
    if (point < 0 || text.length - point - 1 <= scale) return text;
    const meant = withoutNoise(this.#value, { orZero: true });
    return meant === this.#value ? text : plainNumber(meant);
  }

  #asText(kind: ColumnType["kind"], text: string): unknown {
    const { date, time, amount } = this.#style;
    if (kind === "text" && amount) {
      this.#context.notice?.(
        "amounts that went into a text column are plain numbers there, with no thousands or currency.",
      );
    }
    const shown = this.toString();
    if (kind === "text" || (kind !== "boolean" && CODE.test(shown))) return shown;
    return kind === "any" && !date && !time ? new Json(plainNumber(this.#value)) : text;
  }

  as(type: ColumnType): unknown {
    const { kind } = type;
    const text = this.#plain;
    if (kind === "date" || kind === "timestamp") return this.#asMoment(type, text);
    if (kind === "time" && this.#value >= 0 && (this.#value < 1 || this.#style.time)) {
      return this.#clock(Math.round(this.#value * MILLISECONDS_A_DAY));
    }
    if (isNumeric(type) && this.#style.date) {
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
    if (!isNumeric(type)) return this.#asText(kind, text);
    return this.#style.time ? text : this.#fitted(text, kind === "integer" ? 0 : type.scale ?? Infinity);
  }
}
