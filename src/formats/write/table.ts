// Rows in aligned columns for a terminal: plain or boxed.
import { counted } from "../../base/errors.ts";
import { isNumeric, type Value } from "../../values/types.ts";
import { paint, visible } from "../escape.ts";
import type { FormatOptions, Output, Tabular } from "../format.ts";
import { cut, NULL_TEXT, prepareWidths, widthOf } from "./screen_text.ts";

/** Widths come from the first rows, so that a long result still streams. */
const MEASURED_ROWS = 1000;
const NARROWEST = 4;
const WIDEST_PADDING = 200;

function naturalWidths(names: readonly string[], rows: readonly string[][]): number[] {
  const padded = (text: string): number => Math.min(widthOf(text.slice(0, 2000)), WIDEST_PADDING);
  return names.map((name, i) => rows.reduce((width, row) => Math.max(width, padded(row[i]!)), widthOf(name)));
}

/** Narrows the widest columns of text until all fit. A number is never cut: part of one reads as another. */
function fitted(widths: number[], { room, numeric }: { room: number; numeric: boolean[] }): number[] {
  const fit = widths.map((width, i) => numeric[i] ? width : Math.min(width, Math.max(room, NARROWEST)));
  for (let over = fit.reduce((sum, width) => sum + width, 0) - room; over > 0; over--) {
    const widest = Math.max(...fit.filter((_, i) => !numeric[i]));
    if (widest <= NARROWEST) break;
    fit[fit.findLastIndex((width, i) => width === widest && !numeric[i])]!--;
  }
  return fit;
}

interface Style {
  left: string;
  between: string;
  right: string;
  rule(widths: number[], place: "top" | "middle" | "bottom"): string;
}

const PLAIN: Style = {
  left: "",
  between: "  ",
  right: "",
  rule: (widths, place) => place === "middle" ? `${widths.map((width) => "-".repeat(width)).join("  ")}\n` : "",
};

const BOX: Style = {
  left: "│ ",
  between: " │ ",
  right: " │",
  rule(widths, place) {
    const [left, middle, right] = { top: "┌┬┐", middle: "├┼┤", bottom: "└┴┘" }[place];
    return `${left}${widths.map((width) => "─".repeat(width + 2)).join(middle)}${right}\n`;
  },
};

/** Only a terminal tells NULL from empty text, since a program may be reading a table from a pipe. */
function rowTexts(row: readonly Value[], { width }: FormatOptions): string[] {
  const nothing = width === undefined ? "" : NULL_TEXT;
  return row.map((value) => value === null ? nothing : visible(String(value)));
}

/** A row that is too wide for the terminal even when narrowed is shown as a list of its fields. */
function vertical(names: string[], rows: string[][], { width = Infinity, color }: FormatOptions): string {
  const nameWidth = Math.min(Math.max(...names.map(widthOf)), Math.floor(width / 2));
  const line = (text: string, i: number): string => {
    const name = cut(names[i]!, nameWidth);
    return `${paint(name, "bold", color)}${" ".repeat(nameWidth - widthOf(name))}  ${cut(text, width - nameWidth - 2)}`
      .trimEnd() + "\n";
  };
  return rows.map((row) => `${row.map(line).join("")}\n`).join("");
}

async function* writeAligned({ columns, batches }: Tabular, options: FormatOptions, style: Style): Output {
  const names = columns.map(({ name }) => visible(name));
  const numeric = columns.map(({ type }) => isNumeric(type));
  const room = (options.width ?? Infinity) - (style.left + style.right).length -
    style.between.length * (columns.length - 1);
  let held: string[][] = [];
  let widths: number[] | undefined;
  let tooWide = false;
  let count = 0;

  function line(row: string[], { isHeader = false } = {}): string {
    const color = isHeader && options.color;
    const cells = row.map((given, i) => {
      const text = options.width && (!numeric[i] || isHeader) ? cut(given, widths![i]!) : given;
      const padding = " ".repeat(Math.max(0, widths![i]! - widthOf(text)));
      const last = i === row.length - 1 && !style.right;
      return numeric[i] ? padding + paint(text, "bold", color) : paint(text, "bold", color) + (last ? "" : padding);
    });
    return `${
      (style.left + cells.join(style.between) + style.right).replace(/ +$/, (spaces) => row.at(-1) ? spaces : "")
    }\n`;
  }

  async function flush(): Promise<string> {
    await prepareWidths([names, ...held]);
    let text = "";
    if (!widths) {
      const natural = naturalWidths(names, held);
      widths = fitted(natural, { room, numeric });
      tooWide = held.length > 0 &&
        (widths.reduce((sum, width) => sum + width, 0) > room ||
          widths.some((width, i) => width < Math.min(natural[i]!, 8)));
      // One row has the room to show all of its text.
      const isCut = (text: string, i: number): boolean => widthOf(text) > widths![i]!;
      if (count === 1 && options.width && (tooWide || held[0]!.some(isCut))) {
        tooWide = true;
        return vertical(names, held, { color: options.color });
      }
      const header = options.header === false ? "" : line(names, { isHeader: true }) + style.rule(widths, "middle");
      if (!tooWide) text = style.rule(widths, "top") + header;
    }
    text += tooWide ? vertical(names, held, options) : held.map((row) => line(row)).join("");
    held = [];
    return text;
  }

  for await (const rows of batches) {
    for (const row of rows) held.push(rowTexts(row, options));
    count += rows.length;
    if (widths || held.length >= MEASURED_ROWS) yield await flush();
  }
  yield await flush() + (tooWide ? "" : style.rule(widths!, "bottom"));
  if (options.rowCount) yield `(${counted(count, "row")})\n`;
}

/** One row, a field a line, with no value cut. */
export async function fieldLines(columns: Tabular["columns"], row: Value[], options: FormatOptions): Promise<string> {
  const names = columns.map(({ name }) => visible(name));
  await prepareWidths([names]);
  return vertical(names, [rowTexts(row, options)], { color: options.color }).slice(0, -1);
}

export function writeTable(rows: Tabular, options: FormatOptions): Output {
  return writeAligned(rows, options, PLAIN);
}

export function writeBox(rows: Tabular, options: FormatOptions): Output {
  return writeAligned(rows, options, BOX);
}
