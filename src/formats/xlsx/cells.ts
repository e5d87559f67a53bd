// How a value is written as a cell: a number, a date, a truth value or text.
import { type ColumnType, isNumeric, type ResultColumn, type Value } from "../../values/types.ts";
import { markupText } from "../escape.ts";
import type { ColumnGuide } from "../format.ts";
import { serialOf } from "../workbook/number.ts";
import { MOST_DECIMALS, STYLE } from "./styles.ts";

export const MOST_CHARACTERS = 32_767;
/** All that a spreadsheet shows of a number, and all that some keep when they save. */
export const KEPT_DIGITS = 15;

export type SheetColumn = ResultColumn & ColumnGuide;

interface NumberCell {
  digits: string;
  style: number;
}

export function textCell(address: string, text: string, style: number): string {
  const escaped = text.replace(
    /_(?=x[\da-fA-F]{4})|[\0-\x08\x0b-\x1f\ufffe\uffff]/g,
    (char) => `_x${char.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}_`,
  );
  return `<c r="${address}" s="${style}" t="inlineStr"><is><t xml:space="preserve">${markupText(escaped)}</t></is></c>`;
}

/** Whether a value is a float that a spreadsheet can hold. An untyped column's long whole numbers may be exact ones. */
function isFloat(value: Value, { kind }: ColumnType): boolean {
  if (typeof value !== "number") return false;
  const size = Math.abs(value);
  return size >= 1e-307 && (kind === "float" ? size < 1e308 : kind === "any" && size < 1e15);
}

/** Whether text that spells a number is one. In a column that can hold anything, it was stored as text. */
export function takesDigitsAsNumber(type: ColumnType): boolean {
  return isNumeric(type) && !(type.dynamic && type.kind !== "decimal");
}

/** The number that stands for a value, if one does. Only a float may have more digits than a spreadsheet keeps. */
export function numberCell(value: Value, { type, identifies }: Omit<SheetColumn, "name">): NumberCell | undefined {
  const text = String(value);
  const numeric = typeof value === "number" || takesDigitsAsNumber(type);
  if (numeric && /^-?\d+(\.\d+)?$/.test(text) && text.replace(/^[-0.]+|\./g, "").length <= KEPT_DIGITS) {
    const decimals = text.split(".")[1]?.length ?? 0;
    const isGeneral = type.kind === "float" || decimals > MOST_DECIMALS;
    return { digits: text, style: isGeneral ? STYLE.general : STYLE.whole + decimals };
  }
  if (!identifies && isFloat(value, type)) return { digits: text, style: STYLE.general };
  const kind = text.length === 10 ? "date" : "timestamp";
  const serial = type.kind === kind ? serialOf(text) : undefined;
  return serial === undefined ? undefined : { digits: String(serial), style: STYLE[kind] };
}

/** Text that stands for a number or a date lines up with those. Bytes are not for reading, so they take one line. */
export function textStyle(type: ColumnType): number {
  if (isNumeric(type) || type.kind === "date" || type.kind === "timestamp") return STYLE.digits;
  return type.kind === "binary" && !type.view ? STYLE.line : STYLE.text;
}

export function isWrapped(type: ColumnType): boolean {
  return textStyle(type) === STYLE.text;
}

export function cellXml(address: string, value: Value, column: SheetColumn): string {
  if (value === null) return "";
  if (typeof value === "boolean") return `<c r="${address}" s="${STYLE.general}" t="b"><v>${Number(value)}</v></c>`;
  const number = numberCell(value, column);
  if (number) return `<c r="${address}" s="${number.style}"><v>${number.digits}</v></c>`;
  return textCell(address, String(value), textStyle(column.type));
}

/** The style of a column's empty cells, which decides what a spreadsheet makes of what is typed there. */
export function columnStyle(type: ColumnType): number {
  const { kind, scale } = type;
  if (kind === "date" || kind === "timestamp") return STYLE[kind];
  if (kind === "decimal" && scale && scale > 0 && scale <= MOST_DECIMALS) return STYLE.whole + scale;
  return isNumeric(type) || kind === "boolean" || kind === "any" ? STYLE.general : textStyle(type);
}
