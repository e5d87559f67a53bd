import { badValue, counted } from "../base/errors.ts";
import {
  atScale,
  formatDecimal,
  isInt64,
  parseDecimal,
  sameNumber,
  shortestSingle,
  shortInteger,
  significantDigits,
} from "./decimal.ts";
import type { Cell, ColumnType } from "./types.ts";

const PLAIN_DECIMAL = /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/;
const SQLITE_HINT = "SQLite keeps numbers as 64-bit integers or floats. Use a TEXT column to keep this one as it is.";

function decimalText(text: string): string {
  if (PLAIN_DECIMAL.test(text) && !text.startsWith("-0")) return text;
  const decimal = parseDecimal(text.trim());
  if (decimal) return formatDecimal(decimal);
  throw badValue(text, "is not a number", "Write it in digits, with a point for decimals and no thousands separator.");
}

export function integerWriter({ min, max, name, specials }: ColumnType): (text: string) => Cell {
  const least = Number(min ?? -Infinity);
  const most = Number(max ?? Infinity);
  return (text) => {
    const number = shortInteger(text);
    if ((number >= least && number <= most) || (!Number.isNaN(number) && specials?.test(text))) return number;
    const whole = atScale(decimalText(text), 0);
    if (whole.includes(".")) throw badValue(text, "is not a whole number", "Round it, or use a decimal column.");
    const big = BigInt(whole);
    if (big < (min ?? big) || big > (max ?? big)) {
      throw badValue(text, `is out of range for ${name}`, `Give a number from ${min} to ${max}.`);
    }
    return Number.isSafeInteger(Number(big)) ? Number(big) : big;
  };
}

/** The integer or float that SQLite would keep for a decimal, if it has the same digits. */
function storedNumber(text: string): number | bigint {
  if (text.length < 16) return Number(text);
  const whole = atScale(text, 0);
  if (isInt64(whole)) return BigInt(whole);
  if (sameNumber(String(Number(text)), text) && Math.abs(Number(text)) < Infinity) return Number(text);
  throw badValue(text, "has more digits than this column can keep", SQLITE_HINT);
}

/** Refuses text that a column with numeric affinity would respell, such as `007` or `1.50`. */
export function checkNumericStorage(text: string): void {
  if (!parseDecimal(text.trim()) || (isInt64(text) ? String(BigInt(text)) : String(Number(text))) === text) return;
  throw badValue(text, "would be stored as a different number in this column", SQLITE_HINT);
}

/** Refuses valid JSON with a number that is neither a 64-bit integer nor the same as a float. */
export function checkJsonNumbers(json: string): void {
  for (const [, number] of json.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"|(-?\d[\d.e+-]*)/gi)) {
    if (number === undefined || sameNumber(String(Number(number)), number) || isInt64(number)) continue;
    throw badValue(number, "has more digits than this engine keeps inside JSON", "Put the number in a JSON string.");
  }
}

/** A negative scale keeps only tens, hundreds and so on. */
function roundingTarget(scale: number): string {
  if (scale < 0) return `a multiple of 1${"0".repeat(-scale)}`;
  return scale === 0 ? "a whole number" : counted(scale, "decimal");
}

export function decimalWriter({ precision, scale, name, specials, numeric, min }: ColumnType): (text: string) => Cell {
  return (text) => {
    if (specials?.test(text)) return text;
    const plain = decimalText(text);
    if (numeric) return storedNumber(plain);
    if (precision === undefined || scale === undefined) return plain;
    const exact = atScale(plain, Math.max(scale, 0));
    const point = exact.includes(".") ? exact.indexOf(".") : exact.length;
    if (exact.length - point - 1 > Math.max(scale, 0) || (scale < 0 && BigInt(exact) % 10n ** BigInt(-scale) !== 0n)) {
      throw badValue(
        text,
        `has more decimals than ${name} keeps`,
        `Round it to ${roundingTarget(scale)}, or widen the column.`,
      );
    }
    const negative = exact.startsWith("-");
    const digits = point - (negative ? 1 : 0) - (exact[negative ? 1 : 0] === "0" ? 1 : 0);
    if (negative && min === 0n) throw badValue(text, `is out of range for ${name}`, "Give a number from 0.");
    if (digits > Math.max(precision - scale, 0)) {
      throw badValue(text, `is out of range for ${name}`, "Check the value, or widen the column.");
    }
    return exact;
  };
}

export function floatWriter({ single, name, specials, scale }: ColumnType): (text: string) => Cell {
  return (text) => {
    if (specials?.test(text)) return Number(text);
    const plain = decimalText(text);
    const number = single ? Math.fround(Number(plain)) : Number(plain);
    if (!single && plain.length < 16 && scale === undefined) return number;
    const digits = significantDigits(plain).length;
    // Other programs print a float with more digits than its shortest spelling, and mean the same float.
    const spellings = [
      String(single ? shortestSingle(number) : number),
      number.toPrecision(Math.min(digits || 1, 100)),
    ];
    const decimals = atScale(plain, 0).split(".")[1]?.length ?? 0;
    if (spellings.some((spelling) => sameNumber(spelling, plain)) && decimals <= (scale ?? decimals)) return number;
    if (!Number.isFinite(number) || number === 0) {
      throw badValue(text, `is out of range for ${name}`, "Check the value, and its exponent.");
    }
    throw badValue(text, `cannot be kept exactly in ${name}`, "Round it to fewer digits, or use a decimal column.");
  };
}
