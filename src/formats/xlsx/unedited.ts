// Tells a cell that nobody edited from one that somebody did, after a spreadsheet has saved it in its own way.
import { withLineFeeds } from "../../base/encoding.ts";
import type { ColumnType, Value } from "../../values/types.ts";
import { SheetNumber } from "../workbook/number.ts";
import { KEPT_DIGITS, numberCell } from "./cells.ts";

/** Some programs round a number's binary value, and others the digits that it is spelled with. */
function isRounded(given: number, written: number): boolean {
  if (given === Number(written.toPrecision(KEPT_DIGITS))) return true;
  const [, sign, first, rest = "", exponent] = /^(-?)(\d)\.?(\d*)e(.+)$/.exec(written.toExponential())!;
  const digits = first + rest;
  if (digits.length <= KEPT_DIGITS || digits[KEPT_DIGITS]! < "5") return false;
  const roundedUp = Number(digits.slice(0, KEPT_DIGITS)) + 1;
  return given === Number(`${sign}${roundedUp}e${Number(exponent) - KEPT_DIGITS + 1}`);
}

/** Whether a cell is what we would write for a stored value, or what a spreadsheet makes of that. */
function isUnedited(cell: unknown, shown: Value, type: ColumnType): boolean {
  if (shown === null) return false;
  // A sheet has one kind of empty cell.
  if (cell === null) return shown === "";
  if (typeof cell === "string") {
    const text = String(shown);
    return cell === text || (text.includes("\r") && cell === withLineFeeds(text));
  }
  if (!(cell instanceof SheetNumber)) return false;
  const written = numberCell(shown, { type });
  return written !== undefined &&
    (cell.value === Number(written.digits) || isRounded(cell.value, Number(written.digits)));
}

export function uneditedTest(type: ColumnType): (cell: unknown, shown: Value) => boolean {
  return (cell, shown) => isUnedited(cell, shown, type);
}
