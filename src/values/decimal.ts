/** An exact decimal: `units` divided by ten to the power `scale`. */
export interface Decimal {
  units: bigint;
  scale: number;
}

const NUMBER = /^([-+]?)(\d*)(?:\.(\d*))?(?:[eE]([-+]?\d{1,4}))?$/;

/** The number that text spells in up to 15 digits and perhaps a minus sign, or NaN. */
export function shortInteger(text: string): number {
  const first = text.charCodeAt(0) === 45 ? 1 : 0;
  if (text.length === first || text.length > 15) return NaN;
  let number = 0;
  for (let i = first; i < text.length; i++) {
    const digit = text.charCodeAt(i) - 48;
    if (digit < 0 || digit > 9) return NaN;
    number = number * 10 + digit;
  }
  return first === 0 ? number : 0 - number;
}

export function parseDecimal(text: string): Decimal | undefined {
  const [, sign, whole = "", fraction = "", exponent = "0"] = NUMBER.exec(text) ?? [];
  if (whole + fraction === "" || text.length > 150_000) return undefined;
  const decimal = { units: BigInt(whole + fraction) * (sign === "-" ? -1n : 1n), scale: fraction.length - +exponent };
  return decimal.scale < 0 ? rescale(decimal, 0) : decimal;
}

/** The same number at another scale, rounded half away from zero. */
export function rescale({ units, scale }: Decimal, to: number): Decimal {
  if (to >= scale) return { units: units * 10n ** BigInt(to - scale), scale: to };
  const divisor = 10n ** BigInt(scale - to);
  return { units: (units + (units < 0n ? -divisor : divisor) / 2n) / divisor, scale: to };
}

export function formatDecimal({ units, scale }: Decimal): string {
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, "0");
  const point = digits.length - scale;
  return (units < 0n ? "-" : "") + digits.slice(0, point) + (scale > 0 ? `.${digits.slice(point)}` : "");
}

/** Plain decimal text with at least `scale` digits after the point, and no trailing zero beyond them. */
export function atScale(text: string, scale: number): string {
  const point = text.indexOf(".");
  if (point < 0) return scale > 0 ? `${text}.${"0".repeat(scale)}` : text;
  let end = text.length;
  while (end > point + 1 + scale && text[end - 1] === "0") end--;
  return end === point + 1 && scale <= 0 ? text.slice(0, point) : text.slice(0, end).padEnd(point + 1 + scale, "0");
}

/** A float's shortest spelling, without an exponent. */
export function plainNumber(value: number): string {
  const text = String(value);
  return text.includes("e") ? formatDecimal(parseDecimal(text)!) : text;
}

const POWERS = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000];

/** The same as {@link atScale} of {@link plainNumber}, and for an amount of money much quicker. */
export function floatAtScale(value: number, scale: number): string {
  const power = POWERS[scale] ?? NaN;
  const units = Math.round(value * power);
  // No two decimals of up to 15 digits are the same float, so one that gives this float is its shortest spelling.
  if (!(units > 0 && units < 1e15 && units / power === value && scale > 0)) return atScale(plainNumber(value), scale);
  const fraction = units % power;
  return `${(units - fraction) / power}.${String(fraction).padStart(scale, "0")}`;
}

/** The digits of a number with no exponent, without the zeros at either end. */
export function significantDigits(text: string): string {
  return text.replace(/\D/g, "").replace(/^0+/, "").replace(/(?<=[^0])0+$/, "");
}

export function sameNumber(a: string, b: string): boolean {
  const x = parseDecimal(a);
  const y = parseDecimal(b);
  return x !== undefined && y !== undefined && add(x, { ...y, units: -y.units }).units === 0n;
}

export function add(a: Decimal, b: Decimal): Decimal {
  const scale = Math.max(a.scale, b.scale);
  return { units: rescale(a, scale).units + rescale(b, scale).units, scale };
}

export function multiply(a: Decimal, b: Decimal): Decimal {
  return { units: a.units * b.units, scale: a.scale + b.scale };
}

/** The quotient, rounded to `scale`. The divisor is not zero. */
export function divide(a: Decimal, b: Decimal, scale: number): Decimal {
  const units = (a.units * 10n ** BigInt(b.scale + scale + 1)) / (b.units * 10n ** BigInt(a.scale));
  return rescale({ units, scale: scale + 1 }, scale);
}

/** The shortest number that names the same 32-bit float. */
export function shortestSingle(value: number): number {
  const single = Math.fround(value);
  for (let digits = 1; digits < 10; digits++) {
    const candidate = Number(single.toPrecision(digits));
    if (Math.fround(candidate) === single) return candidate;
  }
  return single;
}

/** Whether this is a whole number that fits a signed 64-bit integer. */
export function isInt64(number: string | bigint): boolean {
  return (typeof number === "bigint" || /^-?\d+$/.test(number)) && BigInt.asIntN(64, BigInt(number)) === BigInt(number);
}
