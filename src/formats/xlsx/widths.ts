// How wide each column of a workbook is, in characters.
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
const PADDING = 2;
const FILTER_BUTTON = 3;
/** East Asian letters and emoji take two places. */
const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}]/gu;

/** The width of a text's longest line, as far as a column could show it. */
function widthOfText(text: string): number {
  return Math.max(...text.slice(0, 200).replace(WIDE, "..").split("\n").map((line) => line.length));
}

/** `sample` has some of the column's values, and those that it may be given. */
export function widthOf({ name, type }: SheetColumn, sample: readonly Value[]): number {
  const [least, most] = BOUNDS[type.kind];
  const widest = sample.reduce<number>((width, value) => Math.max(width, widthOfText(String(value ?? ""))), least);
  const header = Math.min(widthOfText(name), LONGEST_HEADER) + FILTER_BUTTON;
  return Math.max(Math.min(widest, most), header) + PADDING;
}
