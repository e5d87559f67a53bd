// Chooses how an answer is printed, from its kind, the format and shape asked for, and whether a person is reading.
import { RowlensError } from "../base/errors.ts";
import { stringifyJson } from "../base/json.ts";
import { harmless, visible } from "../formats/escape.ts";
import { type Format, framed, type Output } from "../formats/format.ts";
import { arraySpelling, jsonLines, jsonList, jsonPieces, jsonValue, objectSpeller } from "../formats/write/json.ts";
import { columnAt, renamed, reshape, type Shaping } from "../formats/write/shape.ts";
import { formatted } from "../read/formatted.ts";
import { allRows, changedRows, entryKey, fixedRows, type Rows } from "../read/rows.ts";
import { type Answer, resultOf } from "../session/answer.ts";
import { batchesOf } from "../values/cells.ts";
import { textOf } from "../values/read.ts";
import { ANY, type Value } from "../values/types.ts";
import type { WriteSummary } from "../write/summary.ts";
import type { Layout } from "./command.ts";
import { type WayBack, writeText } from "./present_write.ts";
import { tell } from "./terminal.ts";

export interface View extends Omit<Layout, "by">, Omit<Shaping, "by"> {
  by?: string;
  envelope?: boolean;
  terminal: boolean;
  /** The write's entry in the history. */
  recorded?: WayBack;
}

function isJson({ format }: View): boolean {
  return format === "json" || format === "jsonl";
}

/** No format was asked for, or one of the two that are for reading. */
export function isForPeople({ format, terminal }: View): boolean {
  return format === undefined ? terminal : format === "table" || format === "box";
}

function table(rows: Rows, view: View): Output {
  const format = (view.format as Format | undefined) ?? (view.terminal ? "table" : "jsonl");
  return formatted(view.terminal ? { ...rows, lines: undefined } : rows, format, view);
}

async function firstRow(rows: Rows): Promise<Rows> {
  for await (const [row] of rows.batches) if (row) return { ...fixedRows(rows.columns, [row]), guides: rows.guides };
  return fixedRows(rows.columns, []);
}

async function* data(value: unknown, view: View): Output {
  if (view.format === "bencode") return yield (await import("../formats/write/bencode.ts")).bencode(value);
  if (view.format !== undefined && !isJson(view)) {
    throw new RowlensError("usage", `this result has no form in ${view.format}`, "Use --format json.");
  }
  yield `${stringifyJson(value, view.terminal && view.format !== "jsonl" ? 2 : undefined)}\n`;
}

/** Values, one a row. They are bare text unless a format is asked for. */
async function* list(rows: Rows, view: View, { single = false } = {}): Output {
  const spell = (row: Value[]): string => row.length === 1 ? jsonValue(row[0]!) : arraySpelling(row);
  const bare = (value: Value): string => view.terminal ? visible(textOf(value)) : textOf(value);
  if (view.format === undefined) return yield* framed(rows, { row: (row) => `${row.map(bare).join("\t")}\n` });
  if (view.format === "bencode") {
    const items = (await allRows(rows)).map((row) => row.length === 1 ? row[0] : row);
    return yield* data(single ? items[0] ?? null : items, view);
  }
  if (!isJson(view)) return yield* table(rows, view);
  yield* single || view.format === "jsonl" ? jsonLines(rows, spell) : jsonList(rows, spell);
}

async function* oneRow(rows: Rows, view: View): Output {
  const [row] = await allRows(rows);
  if (isJson(view) || (view.format === undefined && !view.terminal)) {
    yield `${row ? objectSpeller(rows.columns)(row) : "null"}\n`;
  } else yield* table({ ...fixedRows(rows.columns, row ? [row] : []), guides: rows.guides }, view);
}

/** The rows and their page as one JSON object. The page is known only once the rows have been read. */
function enveloped(rows: Rows, names: readonly string[], spell: (row: Value[]) => string): Output {
  let count = 0;
  return framed(rows, {
    head: `{"columns":${stringifyJson(names)},"rows":[`,
    row: (row) => (count++ > 0 ? "," : "") + spell(row),
    tail: () => `],${stringifyJson(rows.page).slice(1)}\n`,
  });
}

async function* shaped(given: Rows, view: View): Output {
  const names = renamed(given.columns.map(({ name }) => name), view);
  const rows = view.names
    ? { ...given, columns: given.columns.map((column, i) => ({ ...column, name: names[i]! })) }
    : given;
  const { shape = "rows", envelope } = view;
  const column = (at = columnAt(names, view.by ?? 0)): Rows =>
    changedRows(rows, [rows.columns[at]!], (batch) => batch.map((row) => [row[at]!]));
  if (envelope && (shape === "rows" || shape === "arrays")) {
    return yield* enveloped(rows, names, shape === "rows" ? objectSpeller(rows.columns) : arraySpelling);
  }
  if (envelope) return yield* data(await resultOf({ kind: "rows", rows }, view), { ...view, terminal: false });
  if (shape === "rows") return yield* table(rows, { ...view, rowCount: view.terminal && view.header });
  if (shape === "row") return yield* oneRow(await firstRow(rows), view);
  if (shape === "list") return yield* list(column(), view);
  if (shape === "flat") {
    return yield* list(
      changedRows(rows, [{ name: "value", type: ANY }], (batch) => batch.flat().map((value) => [value])),
      view,
    );
  }
  if (shape === "value") {
    const one = await firstRow(column());
    if (isJson(view) && (await allRows(one)).length === 0) return yield* data(null, view);
    return yield* list(one, view, { single: true });
  }
  if (shape !== "arrays" || view.format === "bencode") {
    return yield* data(reshape(names, await allRows(rows), view).rows, view);
  }
  if (view.format === "json") return yield* jsonList(rows, arraySpelling);
  if (view.format === "jsonl" || !view.format) return yield* jsonLines(rows, arraySpelling);
  yield* table(rows, { ...view, header: false });
}

function rowsOf(records: Iterable<Record<string, Value>>): Rows {
  const seen = new Set<string>();
  for (const record of records) for (const name in record) seen.add(name);
  const names = [...seen];
  const rows = Iterator.from(records).map((record) =>
    names.map((name) => Object.hasOwn(record, name) ? record[name]! : null)
  );
  return { ...fixedRows(names.map((name) => ({ name, type: ANY })), []), batches: batchesOf(rows) };
}

async function* written(summary: WriteSummary, view: View): Output {
  const { inserted, updated, deleted, rows } = summary;
  if (isForPeople(view)) {
    if (rows?.length) yield* table(rowsOf(rows), view);
    return yield writeText(summary, view);
  }
  if (view.format === undefined || isJson(view)) return yield* jsonPieces(summary);
  tell(writeText(summary));
  yield* table(rowsOf(rows ?? [{ inserted, updated, deleted }]), view);
}

async function* report(answer: Extract<Answer, { kind: "report" }>, view: View): Output {
  const { result, rows, text, diagram, listing, overview } = answer;
  if (overview && isForPeople(view)) {
    const { overviewText } = await import("./present_overview.ts");
    return yield* overviewText(overview, { width: view.width, color: view.color, boxed: view.format === "box" });
  }
  if (overview) return yield* data(result, view);
  if (view.format === "mermaid") return yield `${await diagram!()}\n`;
  if (listing) return yield* table(rows!, view);
  if (isJson(view) || (rows && !view.format && !view.terminal)) return yield* data(result, view);
  if (text && (!rows || isForPeople(view))) yield `${view.terminal ? harmless(text) : text}\n${rows ? "\n" : ""}`;
  if (rows) yield* table(rows, view);
}

function entriesObject({ rows, keyWidth, whole }: Extract<Answer, { kind: "entries" }>): Output {
  const spell = objectSpeller(rows.columns.slice(keyWidth));
  const entry = (row: Value[]): string =>
    `${JSON.stringify(entryKey(row, keyWidth))}:${whole ? spell(row.slice(keyWidth)) : jsonValue(row[keyWidth]!)}`;
  return jsonList(rows, entry, "{}");
}

/** An answer as the bytes that the command line prints. */
export async function* present(answer: Answer, view: View): Output {
  if (answer.kind === "write") return yield* written(answer.summary, view);
  if (answer.kind === "difference") {
    return yield* (await import("./present_difference.ts")).differenceText(answer, view);
  }
  if (answer.kind === "rows" || (answer.kind === "row" && (view.shape || view.names))) {
    return yield* shaped(answer.rows, answer.kind === "row" ? { shape: "row", ...view } : view);
  }
  if (answer.kind === "report") return yield* report(answer, view);
  if (view.envelope) return yield* data(await resultOf(answer), { ...view, terminal: false });
  const { kind, rows } = answer;
  if (kind === "row") return yield* oneRow(rows, view);
  if (kind === "value" || kind === "list") return yield* list(rows, view, { single: kind === "value" });
  if (kind === "counts" && view.format === undefined) {
    return yield* view.terminal
      ? (await import("../formats/write/bars.ts")).writeBars(await allRows(rows), view)
      : list(rows, view);
  }
  const wantsObject = view.format === "json" || (view.format === undefined && !view.terminal);
  if (answer.kind === "entries" && wantsObject) return yield* entriesObject(answer);
  yield* table(rows, view);
}
