// Writes the commonest cells straight to bytes, just as `cellXml` spells them.
import { type ColumnType, isNumeric, type Value } from "../../values/types.ts";
import { serialOf } from "../workbook/number.ts";
import { fixed, type LineBuffer } from "../write/line_buffer.ts";
import { KEPT_DIGITS, MOST_CHARACTERS, takesDigitsAsNumber, textStyle } from "./cells.ts";
import { MOST_DECIMALS, STYLE } from "./styles.ts";

/** Writes all of a cell that follows its address. If the value is not plain it gives false, and may leave a part. */
export type PlainCellWriter = (output: LineBuffer, value: Value) => boolean;

const NUMBER_STARTS = Array.from({ length: STYLE.whole + MOST_DECIMALS + 1 }, (_, i) => fixed(`" s="${i}"><v>`));
const NUMBER_END = fixed("</v></c>");
const TEXT_END = fixed("</t></is></c>");
const MINUS = 45;
const POINT = 46;
const UNDERSCORE = 95;
const LETTER_X = 120;
const FIRST_SURROGATE = 0xd800;
const IS_ESCAPED = Uint8Array.from(
  { length: 128 },
  (_, code) => Number(code < 32 || '&<>"'.includes(String.fromCharCode(code))),
);

export function putAscii(output: LineBuffer, text: string): void {
  output.reserve(text.length);
  const { bytes, end } = output;
  for (let i = 0; i < text.length; i++) bytes[end + i] = text.charCodeAt(i);
  output.end += text.length;
}

/** As UTF-8, unless some of it needs an escape. */
function putUnescaped(output: LineBuffer, text: string): boolean {
  output.reserve(text.length * 3);
  const { bytes } = output;
  let { end } = output;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code < 0x80) {
      if (IS_ESCAPED[code] || (code === UNDERSCORE && text.charCodeAt(i + 1) === LETTER_X)) return false;
      bytes[end++] = code;
    } else if (code < 0x800) {
      bytes[end++] = 0xc0 | code >> 6;
      bytes[end++] = 0x80 | code & 0x3f;
    } else if (code < FIRST_SURROGATE) {
      bytes[end++] = 0xe0 | code >> 12;
      bytes[end++] = 0x80 | code >> 6 & 0x3f;
      bytes[end++] = 0x80 | code & 0x3f;
    } else return false;
  }
  output.end = end;
  return true;
}

/** How many digits follow the point, or -1 if the text is not a plain number. */
function decimalsOf(text: string): number {
  const first = text.charCodeAt(0) === MINUS ? 1 : 0;
  let decimals = 0;
  for (let i = first; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code >= 48 && code <= 57) continue;
    if (code !== POINT || decimals > 0 || i === first || i === text.length - 1) return -1;
    decimals = text.length - i - 1;
  }
  return text.length > first ? decimals : -1;
}

function putNumber(output: LineBuffer, digits: string, style: number): true {
  output.put(NUMBER_STARTS[style]!);
  putAscii(output, digits);
  output.put(NUMBER_END);
  return true;
}

function numberWriter(type: ColumnType): PlainCellWriter {
  const takesText = takesDigitsAsNumber(type);
  const isFloat = type.kind === "float";
  return (output, value) => {
    if (typeof value !== "number" && !(takesText && typeof value === "string")) return false;
    const digits = String(value);
    const decimals = digits.length <= KEPT_DIGITS ? decimalsOf(digits) : -1;
    return decimals >= 0 && putNumber(output, digits, isFloat ? STYLE.general : STYLE.whole + decimals);
  };
}

function momentWriter(kind: "date" | "timestamp"): PlainCellWriter {
  const style = STYLE[kind];
  const length = kind === "date" ? 10 : 19;
  return (output, value) => {
    const serial = typeof value === "string" && value.length === length ? serialOf(value) : undefined;
    return serial !== undefined && putNumber(output, String(serial), style);
  };
}

function textWriter(type: ColumnType): PlainCellWriter {
  const start = fixed(`" s="${textStyle(type)}" t="inlineStr"><is><t xml:space="preserve">`);
  return (output, value) => {
    if (typeof value !== "string" || value.length > MOST_CHARACTERS) return false;
    output.put(start);
    if (!putUnescaped(output, value)) return false;
    output.put(TEXT_END);
    return true;
  };
}

export function plainCellWriter(type: ColumnType): PlainCellWriter {
  if (isNumeric(type)) return numberWriter(type);
  return type.kind === "date" || type.kind === "timestamp" ? momentWriter(type.kind) : textWriter(type);
}
