// How wide each column of a workbook is, in characters, and how high each row, in points.
import type { Kind, Value } from "../../values/types.ts";
import type { SheetColumn } from "./cells.ts";

/** The least leaves room for what is typed or comes later: a number or a date that does not fit shows as ####. */
const BOUNDS: Record<Kind, [least: number, most: number]> = {
  integer: [6, 21],
  decimal: [9, 32],
  float: [12, 12],
  boolean: [6, 12],
  date: [10, 26],
  time: [8, 22],
  timestamp: [18, 32],
  binary: [12, 36],
  text: [12, 45],
  json: [20, 45],
  array: [16, 45],
  other: [12, 45],
  any: [10, 45],
};
const LONGEST_HEADER = 45;
const PADDING = 3;
const FILTER_BUTTON = 2;
const MOST_LINES = 10;
const LINE_HEIGHT = 15;
export const ROW_HEIGHT = 16;
/** East Asian letters and emoji take two places. */
const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}]/gu;
const FIRST_WIDE = 0x1100;

/** The width of each of a text's lines, as far as a row could show them. */
function lineWidths(text: string): number[] {
  return text.slice(0, 500).replace(WIDE, "..").split(/\r\n?|\n/).map((line) => line.length);
}

function widthOfText(text: string): number {
  return Math.max(...lineWidths(text));
}

/** `sample` has some of the column's values, and those that it may be given. */
export function widthOf({ name, type }: SheetColumn, sample: readonly Value[]): number {
  const [least, most] = BOUNDS[type.kind];
  const widest = sample.reduce<number>((width, value) => Math.max(width, widthOfText(String(value ?? ""))), least);
  const header = Math.min(widthOfText(name), LONGEST_HEADER) + FILTER_BUTTON;
  return Math.max(Math.min(widest, most), header) + PADDING;
}

function isNarrowLine(text: string): boolean {
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code < 32 || code >= FIRST_WIDE) return false;
  }
  return true;
}

/** About how many lines a text takes once it is wrapped in a column of this width. */
export function linesOf(text: string, width: number): number {
  // The indent takes a place. Letters are narrower than the digits that a width counts, which makes up for word breaks.
  const room = width - 1;
  if (text.length <= room && isNarrowLine(text)) return 1;
  if (text.length * 2 <= room && !/[\r\n]/.test(text)) return 1;
  return lineWidths(text).reduce((lines, line) => lines + Math.max(1, Math.ceil(line / room)), 0);
}

/** LibreOffice does not fit a row to its text when it opens a file, and one long text should not fill the screen. */
export function heightXml(lines: number): string {
  if (lines <= 1) return "";
  const height = ROW_HEIGHT + (Math.min(lines, MOST_LINES) - 1) * LINE_HEIGHT;
  return ` ht="${height}"${lines > MOST_LINES ? ' customHeight="1"' : ""}`;
}
