// Finds the rows inside a JSON document that is not itself a row: an API's answer, an envelope, a pandas frame.
import { quoted, RowlensError } from "../../base/errors.ts";
import { isRecord, recordOf } from "../../base/json.ts";
import { suggest } from "../../base/names.ts";
import { isRowNumbers, noteRowNumbers } from "./header.ts";
import type { FileOptions } from "./options.ts";
import type { Item } from "./records.ts";

type Entries = Record<string, unknown>;
/** Gives the rows of one document, or nothing if it has not the expected shape. */
type Opener = (document: unknown) => unknown[] | undefined;

const DEEPEST = 4;

function isRecords(value: unknown): value is Entries[] {
  return Array.isArray(value) && value.every(isRecord);
}

function valueAt(document: unknown, path: readonly string[]): unknown {
  return path.reduce((value, key) => isRecord(value) && Object.hasOwn(value, key) ? value[key] : undefined, document);
}

/** The paths to every list of objects in a document. */
function listPaths(document: Entries, above: string[] = []): string[][] {
  return Object.entries(document).flatMap(([key, value]) => {
    if (isRecords(value)) return [[...above, key]];
    return isRecord(value) && above.length + 1 < DEEPEST ? listPaths(value, [...above, key]) : [];
  });
}

function listAt(path: readonly string[]): Opener {
  return (document) => {
    const list = valueAt(document, path);
    return Array.isArray(list) ? list : undefined;
  };
}

/** `{"columns": ["a"], "rows": [[1]]}`, as `--envelope --shape arrays` writes it, and pandas with `data`. */
function splitRows(document: unknown): Entries[] | undefined {
  if (!isRecord(document)) return undefined;
  const { columns, data, rows = data } = document;
  if (!Array.isArray(columns) || !columns.every((name) => typeof name === "string")) return undefined;
  const fits = Array.isArray(rows) && rows.every((row) => Array.isArray(row) && row.length === columns.length);
  return fits ? rows.map((row) => recordOf(columns, row)) : undefined;
}

function isNumbered(value: unknown): value is Entries {
  return isRecord(value) && Object.keys(value).length > 0 && Object.keys(value).every((key) => /^\d+$/.test(key));
}

/** `{"a": {"0": 1, "1": 2}}`, which is what pandas writes unless it is told otherwise. */
function columnRows(document: unknown): Entries[] | undefined {
  const columns = isRecord(document) ? Object.values(document) : [];
  if (columns.length === 0 || !columns.every(isNumbered)) return undefined;
  const numbers = Object.keys(columns[0]!);
  if (!columns.every((column) => Object.keys(column).join() === numbers.join())) return undefined;
  return numbers.map((number) => recordOf(Object.keys(document as Entries), columns.map((column) => column[number])));
}

/** `{"0": {"a": 1}, "1": {"a": 2}}`. Other numbers than those of the rows could be keys, which must not be dropped. */
function numberedRows(document: unknown): unknown[] | undefined {
  const fits = isNumbered(document) && Object.hasOwn(document, "0") && isRowNumbers(Object.keys(document));
  return fits && isRecords(Object.values(document)) ? Object.values(document) : undefined;
}

function givenOpener(first: Item, rowsAt: string): Opener | undefined {
  if (rowsAt === ".") return undefined;
  const paths = isRecord(first.value) ? listPaths(first.value) : [];
  const path = paths.find((path) => path.join(".") === rowsAt) ?? rowsAt.split(".");
  if (listAt(path)(first.value)) return listAt(path);
  const hint = suggest(rowsAt, paths.map((path) => path.join(".")));
  throw new RowlensError("bad_file", `line ${first.line}: there is no list at ${quoted(rowsAt)}`, hint);
}

/** Whether some field could not hold an object, so that the document cannot be one row. */
async function cannotBeRow(document: Entries, { knows, receiverOf }: FileOptions): Promise<boolean> {
  for (const name of Object.keys(document)) {
    if (knows(name) && (await receiverOf?.(name))?.type.kind !== "json") return true;
  }
  return false;
}

async function frameOpener(document: Entries, options: FileOptions): Promise<Opener | undefined> {
  if (!options.knows("columns") && splitRows(document)) return splitRows;
  if (columnRows(document) && await cannotBeRow(document, options)) return columnRows;
  return !options.knows("0") && numberedRows(document) ? numberedRows : undefined;
}

/** The list that holds the rows. With `alone`, the document is the only one, and so less likely to be a row itself. */
async function wrappedPath(document: Entries, alone: boolean, options: FileOptions): Promise<string[] | undefined> {
  const { knows, receiverOf } = options;
  const paths: string[][] = [];
  for (const path of listPaths(document)) {
    if (!knows(path[0]!) && !await receiverOf?.(path[0]!)) paths.push(path);
  }
  const namesIn = (path: string[]): number =>
    Object.keys((valueAt(document, path) as Entries[])[0] ?? {}).filter(knows).length;
  // pandas' own description of its columns has a "name" for each.
  const fitting = paths.filter((path) => namesIn(path) > 0 && path.join(".") !== "schema.fields");
  const isRow = Object.keys(document).some(knows);
  if (isRow && (!alone || fitting.length === 0)) return undefined;
  if (!isRow && fitting.length <= 1) return fitting[0] ?? (paths.length === 1 ? paths[0] : undefined);
  const names = fitting.map((path) => path.join("."));
  const readings = [...names.map((name) => `the list ${quoted(name)}`), ...isRow ? ["the object itself, as one"] : []];
  throw new RowlensError(
    "bad_file",
    `the rows could be ${readings.join(", or ")}`,
    `Pass ${[...names, ...isRow ? ["."] : []].map((name) => `--rows-at ${name}`).join(" or ")}.`,
  );
}

async function openerOf([first, second]: readonly Item[], options: FileOptions): Promise<Opener | undefined> {
  if (!first || !isRecord(first.value)) return undefined;
  if (options.rowsAt !== undefined) return givenOpener(first, options.rowsAt);
  const frame = await frameOpener(first.value, options);
  if (frame) {
    if (frame !== splitRows || "index" in first.value) noteRowNumbers("the index", options);
    return frame;
  }
  const path = await wrappedPath(first.value, !second, options);
  if (path) {
    options.notice?.(`the rows are those under ${quoted(path.join("."))}. What stands around them was passed over.`);
  }
  return path && listAt(path);
}

/** Takes the rows out of each document, if the first one only wraps them. */
export async function* unwrapped(batches: AsyncIterable<Item[]>, options: FileOptions): AsyncGenerator<Item[]> {
  let first: Item[] | undefined = [];
  let open: Opener | undefined;
  const opened = (items: Item[]): Item[] =>
    open ? items.flatMap((item) => open!(item.value)?.map((value) => ({ line: item.line, value })) ?? item) : items;
  for await (const items of batches) {
    first = first?.concat(items);
    if (first && first.length < 2) continue;
    if (first) open = await openerOf(first, options);
    yield opened(first ?? items);
    first = undefined;
  }
  if (!first) return;
  open = await openerOf(first, options);
  yield opened(first);
}
