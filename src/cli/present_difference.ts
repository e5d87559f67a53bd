// A difference between a source and a database: a summary first, then table by table.
import { counted } from "../base/errors.ts";
import { paint, visible } from "../formats/escape.ts";
import type { Output } from "../formats/format.ts";
import { jsonPieces } from "../formats/write/json.ts";
import { formatted } from "../read/formatted.ts";
import { fixedRows, type Rows } from "../read/rows.ts";
import { type Difference, differenceResult, differenceTotals } from "../session/answer.ts";
import { INTEGER, TEXT } from "../values/types.ts";
import type { TableSummary } from "../write/summary.ts";
import type { Layout } from "./command.ts";
import { changeText } from "./present_write.ts";

/** Of each table. A comment on a pull request has a limit too. */
const SHOWN_CHANGES = 50;

function changeCount({ inserted, updated, deleted }: Omit<TableSummary, "match">): number {
  return inserted + updated + deleted;
}

function countRows(tables: readonly [string, TableSummary][]): Rows {
  const counters = ["add", "change", "delete", "same"].map((name) => ({ name, type: INTEGER }));
  return fixedRows(
    [{ name: "table", type: TEXT }, ...counters, { name: "matched by", type: TEXT }],
    tables.map(([name, one]) => [name, one.inserted, one.updated, one.deleted, one.unchanged, one.match.join(", ")]),
  );
}

function headline(difference: Difference, differing: number): string {
  const { inserted, updated, deleted, unchanged } = differenceTotals(difference);
  const tables = counted(Object.keys(difference.tables).length, "table");
  if (differing === 0) return `No differences in ${counted(unchanged, "row")} of ${tables}.`;
  const counts = Object.entries({ add: inserted, change: updated, delete: deleted }).filter(([, rows]) => rows > 0);
  const work = counts.map(([verb, rows], i) => `${i === 0 ? counted(rows, "row") : rows} to ${verb}`).join(", ");
  return `${differing} of ${tables} ${differing === 1 ? "differs" : "differ"}: ${work}.`;
}

function changeLines(difference: Difference, name: string, color: boolean | undefined): string[] {
  const lines: string[] = [];
  for (const change of difference.changes(name)) {
    if (lines.push(changeText({ ...change, target: undefined }, { color })) === SHOWN_CHANGES) break;
  }
  const more = changeCount(difference.tables[name]!) - lines.length;
  return more > 0 ? [...lines, `... and ${more} more, which --format json lists`] : lines;
}

/** A fence that is longer than any run of backticks in the text keeps all of it text. */
function fenceFor(text: string, least: number): string {
  return "`".repeat(Math.max(least, ...(text.match(/`+/g) ?? []).map(({ length }) => length + 1)));
}

function markdownSection(name: string, lines: readonly string[]): string {
  // A diff block colours what starts with ! as a change.
  const text = lines.map((line) => line.replace(/^~/, "!")).join("\n");
  const fence = fenceFor(text, 3);
  const quote = fenceFor(name, 1);
  const gap = quote.length > 1 ? " " : "";
  return `\n### ${quote}${gap}${visible(name)}${gap}${quote}\n\n${fence}diff\n${text}\n${fence}\n`;
}

async function* forPeople(difference: Difference, view: Layout, format: "table" | "box" | "markdown"): Output {
  const differing = Object.entries(difference.tables).filter(([, counts]) => changeCount(counts) > 0);
  yield `${headline(difference, differing.length)}\n`;
  if (differing.length === 0) return;
  yield "\n";
  yield* formatted(countRows(differing), format, view);
  for (const [name] of differing) {
    const isMarkdown = format === "markdown";
    const lines = changeLines(difference, name, view.color && !isMarkdown);
    if (isMarkdown) yield markdownSection(name, lines);
    else yield `\n${paint(visible(name), "bold", view.color)}\n${lines.join("\n")}\n`;
  }
}

export async function* differenceText(
  { difference, notes }: { difference: Difference; notes?: string[] },
  view: Layout & { terminal: boolean },
): Output {
  using _ = difference;
  const { format = view.terminal ? "table" : "json" } = view;
  if (format === "json" || format === "jsonl") yield* jsonPieces(differenceResult(difference, notes));
  else if (format === "table" || format === "box" || format === "markdown") yield* forPeople(difference, view, format);
  else if (format !== "mermaid") yield* formatted(countRows(Object.entries(difference.tables)), format, view);
}
