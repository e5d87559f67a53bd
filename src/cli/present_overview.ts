// A row and its lists as a page for a person: the row field by field, then a small table for each list.
import { paint, visible } from "../formats/escape.ts";
import type { FormatOptions, Output } from "../formats/format.ts";
import { fieldLines, writeBox, writeTable } from "../formats/write/table.ts";
import { isBlank } from "../query/label_text.ts";
import type { ListOverview, RowOverview } from "../read/row_overview.ts";
import { isNumeric } from "../values/types.ts";

/** Text that is cut to this width can still be recognized. */
const READABLE_WIDTH = 20;

interface PageOptions extends FormatOptions {
  boxed: boolean;
}

/** The places of the columns that fit on a line. Those that tell the rows apart least go first, and numbers last. */
function fittingPlaces({ columns, rows }: ListOverview, { width = Infinity, boxed }: PageOptions): number[] {
  const facts = columns.map(({ name, type }, place) => {
    const texts = rows.map((row) => String(row[place] ?? ""));
    const longest = texts.reduce((most, text) => Math.max(most, text.length), name.length);
    const isSame = rows.length > 1 ? new Set(texts).size === 1 : texts[0] === "";
    const needs = (isNumeric(type) ? longest : Math.min(longest, READABLE_WIDTH)) + (boxed ? 3 : 2);
    return { place, needs, worth: Number(isNumeric(type)) + (isSame ? 0 : 2) + (place < 2 ? 4 : 0) };
  });
  const kept = facts.sort((a, b) => b.worth - a.worth || a.place - b.place);
  while (kept.length > 1 && kept.reduce((sum, { needs }) => sum + needs, boxed ? 1 : -2) > width) kept.pop();
  return kept.map(({ place }) => place).sort((a, b) => a - b);
}

async function* listText(list: ListOverview, options: PageOptions): Output {
  const { name, count, columns, rows } = list;
  yield `\n${paint(visible(name), "cyan", options.color)} (${count})\n`;
  if (rows.length === 0 || columns.length === 0) return;
  const places = fittingPlaces(list, options);
  const batches = [rows.map((row) => places.map((place) => row[place]!))];
  yield* (options.boxed ? writeBox : writeTable)({ columns: places.map((place) => columns[place]!), batches }, options);
  const left = columns.filter((_, place) => !places.includes(place)).map(({ name }) => visible(name));
  if (count > rows.length) yield `... and ${count - rows.length} more, which --limit ${count} shows\n`;
  if (left.length > 0) yield `No room for ${left.join(", ")}.\n`;
}

export async function* overviewText({ target, label, columns, row, lists }: RowOverview, options: PageOptions): Output {
  const title = isBlank(label) ? target : `${target}: ${label}`;
  yield `${paint(visible(title), "cyan", options.color)}\n`;
  yield await fieldLines(columns, row, options);
  for (const list of lists) yield* listText(list, options);
}
