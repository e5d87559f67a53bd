// Numbers as programs and other engines write them: with a float's noise, as truth values, or as bits.
import { hasCode, quoted } from "../../base/errors.ts";
import { Json } from "../../base/json.ts";
import { atScale } from "../../values/decimal.ts";
import { numbersMeant } from "../../values/float_noise.ts";
import type { ColumnType } from "../../values/types.ts";
import { writerFor } from "../../values/write.ts";
import type { Assume } from "./conventions.ts";
import type { Respell } from "./foreign_spellings.ts";

/** A 64-bit float takes any shorter print of itself, so those need no look. */
const OVER_17_DIGITS = /^[-+0.]*[1-9](?:\.?\d){17}/;

/** Whether a column keeps every digit of a number. SQLite takes more decimals than a column declares. */
function keeper(type: ColumnType): (number: string) => boolean {
  const write = writerFor(type);
  const scale = type.dynamic ? type.scale : undefined;
  return (number) => {
    if (scale !== undefined && (atScale(number, 0).split(".")[1]?.length ?? 0) > scale) return false;
    try {
      write(type.kind === "any" ? new Json(number) : number);
      return true;
    } catch (error) {
      if (hasCode(error, "bad_value")) return false;
      throw error;
    }
  };
}

/** Takes a float's noise off a number that its column could not keep with it. */
export function noiseRemover(type: ColumnType, assume: Assume): Respell {
  const keeps = keeper(type);
  const untyped = type.kind === "any";
  const isDouble = untyped || (type.kind === "float" && !type.single && type.scale === undefined);
  return (input) => {
    const isNumber = typeof input === "number" ? !isDouble && !Number.isInteger(input) : input instanceof Json;
    if (!isNumber && (untyped || typeof input !== "string")) return input;
    const text = String(input);
    if (text.length < 17 || (isDouble && !OVER_17_DIGITS.test(text)) || keeps(text)) return input;
    const shorter = numbersMeant(text);
    const meant = shorter.find(keeps) ?? (type.dynamic ? shorter[0] : undefined);
    if (meant === undefined || meant === text) return input;
    assume("noise", () => `digits past a float's precision are dropped, so ${quoted(text)} is read as ${meant}.`);
    return untyped ? new Json(meant) : meant;
  };
}

/** The number that a word stands for in a column of numbers, if it stands for one. */
export function numberOfWord(text: string, type: ColumnType, assume: Assume): string | undefined {
  if (/^(true|false|t|f)$/i.test(text)) {
    assume("truth", () => "true is read as 1, and false as 0.");
    return /^t/i.test(text) ? "1" : "0";
  }
  const [, sign] = /^([-+]?)(?:inf|infinity|1e999|9\.0e\+999)$/i.exec(text) ?? [];
  if (sign === undefined || !type.specials?.test("Infinity") || (type.kind !== "float" && /\d/.test(text))) return;
  return sign === "-" ? "-Infinity" : "Infinity";
}

/** PostgreSQL writes BIT(n) as n binary digits. No number that fits the column is that long in decimal. */
export function bitsReader({ kind, name }: ColumnType): Respell | undefined {
  const width = kind === "integer" ? /^bit\((\d+)\)/.exec(name)?.[1] : undefined;
  if (width === undefined) return undefined;
  const bits = new RegExp(`^[01]{${width}}$`);
  return (input) => typeof input === "string" && bits.test(input) ? String(BigInt(`0b${input}`)) : input;
}
