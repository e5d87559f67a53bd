import type { Value } from "../../values/types.ts";
import { paint, visible } from "../escape.ts";
import type { FormatOptions, Output } from "../format.ts";
import { cut, NULL_TEXT, prepareWidths, widthOf } from "./screen_text.ts";

/** Values with their counts, and a bar for each that is to the scale of the largest. */
export async function* writeBars(rows: readonly Value[][], { width = 80, color }: FormatOptions): Output {
  const labels = rows.map(([value]) => value === null ? NULL_TEXT : visible(String(value)));
  await prepareWidths([labels]);
  const most = rows.reduce((most, row) => Math.max(most, Number(row[1])), 1);
  const labelWidth = Math.min(
    labels.reduce((widest, label) => Math.max(widest, widthOf(label)), 1),
    Math.floor(width / 2),
  );
  const room = Math.max(1, Math.min(50, width - labelWidth - String(most).length - 4));
  for (const [i, [, count]] of rows.entries()) {
    const label = cut(labels[i]!, labelWidth);
    const eighths = Math.max(1, Math.round(Number(count) / most * room * 8));
    const bar = "█".repeat(eighths >> 3) + " ▏▎▍▌▋▊▉"[eighths & 7]!.trim();
    yield `${label}${" ".repeat(labelWidth - widthOf(label))}  ${String(count).padStart(String(most).length)}  ${
      paint(bar, "cyan", color)
    }\n`;
  }
}
