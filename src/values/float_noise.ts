// The digits that a float gains when a program prints it at length, or computes with it.
import { atScale, formatDecimal, parseDecimal, plainNumber, significantDigits } from "./decimal.ts";

/** Every decimal of this many digits survives being a float. */
const SURE_DIGITS = 15;

function digitCount(plain: string): number {
  return significantDigits(plain).length;
}

/** A decimal's first 40 digits, as a whole number. */
function leadingDigits(text: string): bigint {
  return BigInt(text.replace(/e.*|\D/g, "").replace(/^0+/, "").slice(0, 40).padEnd(40, "0"));
}

/** Whether these digits are the float's own, as far as programs get them right. */
function isPrintOf(plain: string, float: number): boolean {
  const digits = digitCount(plain);
  const given = leadingDigits(plain);
  const exact = leadingDigits(float.toExponential(39));
  const error = given > exact ? given - exact : exact - given;
  const lastPlace = 10n ** BigInt(Math.max(40 - digits, 0));
  if (digits <= 17) return error * 2n <= lastPlace;
  // SQLite works its 18 to 20 digits out with floats that are only a little wider, and prints 18 as 17.999999999999999999.
  if (exact % 10n ** 24n === 0n && digits !== 20) return false;
  return error <= 2n * lastPlace || (digits <= 20 && error <= exact / (4n * 10n ** 17n));
}

/**
 * The shorter numbers that a long one may stand for, the nearest first: 0.99 for 0.98999999999999999111, and 3.3 for
 * 3.3000000000000003. There are none where its last digits could be real.
 */
export function numbersMeant(text: string): string[] {
  const decimal = text.length < 400 ? parseDecimal(text) : undefined;
  const float = Number(text);
  if (!decimal || !Number.isFinite(float) || float === 0) return [];
  const plain = atScale(formatDecimal(decimal), 0);
  const digits = digitCount(plain);
  const shortest = plainNumber(float);
  // Scaling by a large power of ten costs SQLite all of its last three digits.
  const isScaled = /^-?\d\.\d{17,19}e[-+]\d{2,3}$/.test(text);
  if (digits <= SURE_DIGITS || (shortest !== plain && !isScaled && !isPrintOf(plain, float))) return [];
  // A large amount has real digits in these places, such as its cents.
  if (decimal.scale < 5 && !/e/i.test(text) && digits < 20) return [];
  const meant = digitCount(shortest) <= SURE_DIGITS || digits > 17 ? [shortest] : [];
  const rounded = plainNumber(Number(float.toPrecision(SURE_DIGITS)));
  // Arithmetic leaves a run of zeros or nines before its noise.
  return digitCount(rounded) <= SURE_DIGITS - 3 ? [...meant, rounded] : meant;
}
