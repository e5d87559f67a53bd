// What the attributes and the text of an ods cell mean.
import { significantDigits } from "../../values/decimal.ts";
import { type NumberContext, type NumberStyle, SheetNumber } from "../workbook/number.ts";
import { styleOfCode } from "../workbook/number_format.ts";
import { BrokenCell } from "../workbook/sheet.ts";
import { type Attributes, isTrue } from "../workbook/xml.ts";

const DURATION = /^(-?)P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?$/;
const ERROR = /^(?:#[A-Z/0]+[!?]?|Err:\d+)$/;
const THOUSANDS = /^\D*[1-9]\d{0,2}([,.'’\u00a0\u202f])(?:\d{2,3}\1)*\d{3}(?:(?!\1)[.,]\d+)?\D*$/;
const OTHER_AMOUNT = /\p{Sc}|\dE[-+]\d/u;
/** LibreOffice keeps a boolean from an xlsx file as this formula, with a number for its result. */
const TRUTH = /^of:=(?:TRUE|FALSE)\(\)$/;
/** Nothing else is left of an Excel table's totals row. */
const TABLE_TOTAL = /^of:=SUBTOTAL\(1\d\d;[^[\]]*\[[^.$@#[\]][^[\]]*\]\)$/;
const PLAIN: NumberStyle = {};
const PERCENT = styleOfCode("0%");

export interface Cell {
  attributes: Attributes;
  /** Its paragraphs, a line each, if it has any. */
  shown?: string;
}

/** Spells `of:=SUM([.B2:.B9])` as xlsx does. A reference to another sheet keeps its brackets. */
export function formulaText(formula: string): string {
  return formula.replace(/^\w*:?=/, "").replace(/\[\.([$\w]+)(?:(:)\.([$\w]+))?\]/g, "$1$2$3");
}

export function isTableTotal(formula: string): boolean {
  return TABLE_TOTAL.test(formula);
}

/** The file has each number's text as shown, so its format need not be read. Text that hides a digit is not used. */
function styleOf(type: string, written: string, shown: string | undefined): NumberStyle {
  if (type === "currency") return { amount: true };
  const fallback = type === "percentage" ? PERCENT : PLAIN;
  if (!shown || shown === written) return fallback;
  const value = Number(written);
  if (OTHER_AMOUNT.test(shown) || (Math.abs(value) >= 1000 && THOUSANDS.test(shown))) return { amount: true };
  const show = (digits: string): string => {
    const isWhole = significantDigits(shown) === significantDigits(digits) && (value >= 0 || shown.startsWith("-"));
    return isWhole ? shown.replace(/^(\D*\d+),(\d+\D*)$/, "$1.$2").trim() : fallback.show?.(digits) ?? digits;
  };
  return { show };
}

function daysOf(duration: string): number {
  const [whole, sign, days = 0, hours = 0, minutes = 0, seconds = 0] = DURATION.exec(duration) ?? [];
  return whole ? (sign ? -1 : 1) * (+days + (+hours * 3600 + +minutes * 60 + +seconds) / 86400) : NaN;
}

function isBroken({ attributes, shown }: Cell): boolean {
  if (attributes["calcext:value-type"] === "error") return true;
  if (attributes["table:formula"] === undefined) return false;
  if (shown === undefined) return attributes["office:value-type"] === undefined;
  return !attributes["office:string-value"] && ERROR.test(shown);
}

export function valueOf(cell: Cell, place: { column: number; line: number }, context: NumberContext): unknown {
  const { attributes, shown } = cell;
  if (isBroken(cell)) return new BrokenCell(place.column, place.line, shown);
  const type = attributes["office:value-type"] ?? "string";
  const numeric = type === "float" || type === "percentage" || type === "currency";
  const written = attributes[numeric ? "office:value" : `office:${type}-value`];
  if (!written) return shown || null;
  const formula = attributes["table:formula"];
  if (type === "boolean" || (formula && TRUTH.test(formula))) return String(isTrue(written.toLowerCase()));
  if (type === "date") return written.replace(/T00:00:00$/, "").replace("T", " ");
  if (type !== "time" && !numeric) return written;
  const number = numeric ? Number(written) : daysOf(written);
  if (!Number.isFinite(number)) return written;
  const style = numeric ? styleOf(type, written, shown) : { time: true };
  return new SheetNumber(number, style, context, formula !== undefined);
}
