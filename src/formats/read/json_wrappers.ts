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

interface Frame {
  rows: Entries[];
  /** What pandas calls each row. */
  index?: unknown[];
}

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

/** Whether a frame's index only counts its rows, in any order. Any other may be a key, which must not be dropped. */
function onlyCounts(index: readonly unknown[]): boolean {
  return index.length === 0 || isRowNumbers(index.toSorted((a, b) => Number(a) - Number(b)));
}

/** Gives the rows of a frame, each with its index under the name that pandas would give it, if that is data. */
function frameRows(frameOf: (document: unknown) => Frame | undefined, options: FileOptions): Opener {
  return (document) => {
    const frame = frameOf(document);
    if (!frame?.index) return frame?.rows;
    const { rows, index } = frame;
    if (onlyCounts(index)) {
      noteRowNumbers("the index", options);
      return rows;
    }
    const name = rows.some((row) => Object.hasOwn(row, "index")) ? "level_0" : "index";
    options.notice?.(`the rows are listed by an index, which is read as the column ${quoted(name)}.`);
    return rows.map((row, i) => ({ [name]: index[i], ...row }));
  };
}

/** `{"columns": ["a"], "rows": [[1]]}`, as `--envelope --shape arrays` writes it, and pandas with `data`. */
function splitRows(document: unknown): Frame | undefined {
  if (!isRecord(document)) return undefined;
  const { columns, index, data, rows = data } = document;
  if (!Array.isArray(columns) || !columns.every((name) => typeof name === "string")) return undefined;
  const fits = Array.isArray(rows) && rows.every((row) => Array.isArray(row) && row.length === columns.length);
  if (!fits) return undefined;
  return { rows: rows.map((row) => recordOf(columns, row)), index: Array.isArray(index) ? index : undefined };
}

function isNumbered(value: unknown): value is Entries {
  return isRecord(value) && Object.keys(value).length > 0 && Object.keys(value).every((key) => /^\d+$/.test(key));
}

/** `{"a": {"0": 1, "1": 2}}`, which is what pandas writes unless it is told otherwise. */
function columnRows(document: unknown): Frame | undefined {
  const columns = isRecord(document) ? Object.values(document) : [];
  if (columns.length === 0 || !columns.every(isNumbered)) return undefined;
  const numbers = Object.keys(columns[0]!);
  if (!columns.every((column) => Object.keys(column).join() === numbers.join())) return undefined;
  const names = Object.keys(document as Entries);
  return { rows: numbers.map((number) => recordOf(names, columns.map((column) => column[number]))), index: numbers };
}

/** `{"a": [1, 2], "b": [3, 4]}`, as Python and R programs hold a table. */
function columnListRows(document: unknown): unknown[] | undefined {
  const lists = isRecord(document) ? Object.values(document) : [];
  if (lists.length < 2 || !lists.every(Array.isArray)) return undefined;
  if (lists.some((list) => list.length !== lists[0]!.length || isRecord(list[0]))) return undefined;
  return lists[0]!.map((_, i) => recordOf(Object.keys(document as Entries), lists.map((list) => list[i])));
}

/** `{"0": {"a": 1}, "1": {"a": 2}}`, or with any other keys. */
function keyedRows(document: unknown): Frame | undefined {
  if (!isRecord(document)) return undefined;
  const rows = Object.values(document);
  return rows.length > 0 && isRecords(rows) ? { rows, index: Object.keys(document) } : undefined;
}

/** Whether the keys are row numbers from 0, or else no fields, over objects that each have a field. */
function isKeyed(document: Entries, alone: boolean, { knows }: FileOptions): boolean {
  const rows = keyedRows(document)?.rows;
  const keys = Object.keys(document);
  if (!rows || keys.some(knows)) return false;
  if (keys[0] === "0" && isRowNumbers(keys)) return true;
  // A list further in may be the rows, with these objects only around it.
  const mayWrap = !isNumbered(document) && listPaths(document).length > 0;
  return alone && !mayWrap && rows.every((row) => Object.keys(row).some(knows));
}

function givenOpener(first: Item, rowsAt: string): Opener | undefined {
  if (rowsAt === ".") return undefined;
  const paths = isRecord(first.value) ? listPaths(first.value) : [];
  const path = paths.find((path) => path.join(".") === rowsAt) ?? rowsAt.split(".");
  if (listAt(path)(first.value)) return listAt(path);
  const hint = paths.length > 0
    ? suggest(rowsAt, paths.map((path) => path.join(".")))
    : "The object holds no list of objects. If it is itself a row, leave out --rows-at.";
  throw new RowlensError("bad_file", `line ${first.line}: there is no list at ${quoted(rowsAt)}`, hint);
}

/** Whether some field could not hold an object, so that the document cannot be one row. */
async function cannotBeRow(document: Entries, { knows, receiverOf }: FileOptions): Promise<boolean> {
  for (const name of Object.keys(document)) {
    if (knows(name) && !/^(json|array)$/.test((await receiverOf?.(name))?.type.kind ?? "")) return true;
  }
  return false;
}

async function frameOpener(document: Entries, alone: boolean, options: FileOptions): Promise<Opener | undefined> {
  if (!options.knows("columns") && splitRows(document)) return frameRows(splitRows, options);
  if (columnRows(document) && await cannotBeRow(document, options)) return frameRows(columnRows, options);
  if (alone && columnListRows(document) && await cannotBeRow(document, options)) {
    options.notice?.("each list is read as a column. If the object is one row, pass --rows-at '.'.");
    return columnListRows;
  }
  return isKeyed(document, alone, options) ? frameRows(keyedRows, options) : undefined;
}

/** The list that holds the rows. With `alone`, the document is the only one, and so less likely to be a row itself. */
async function wrappedPath(document: Entries, alone: boolean, options: FileOptions): Promise<string[] | undefined> {
  const { knows, receiverOf, isList } = options;
  const isRow = Object.keys(document).some(knows);
  const paths: string[][] = [];
  for (const path of listPaths(document)) {
    const name = path[0]!;
    // With no field beside it, "employees" wraps the employees, even if each of them has a list of that name.
    const isOwn = knows(name) || await receiverOf?.(name) || (isRow && await isList?.(name));
    if (!isOwn) paths.push(path);
  }
  const namesIn = (path: string[]): number =>
    Object.keys((valueAt(document, path) as Entries[])[0] ?? {}).filter(knows).length;
  // pandas' own description of its columns has a "name" for each.
  const fitting = paths.filter((path) => namesIn(path) > 0 && path.join(".") !== "schema.fields");
  if (isRow && (!alone || fitting.length === 0)) return undefined;
  if (!isRow && fitting.length <= 1) return fitting[0] ?? (paths.length === 1 ? paths[0] : undefined);
  const names = fitting.map((path) => path.join("."));
  const readings = [...names.map((name) => `the list ${quoted(name)}`), ...isRow ? ["the object itself, as one"] : []];
  const flags = [...names, ...isRow ? [". for the object itself"] : []].map((name) => `--rows-at ${name}`);
  throw new RowlensError("bad_file", `the rows could be ${readings.join(", or ")}`, `Pass ${flags.join(" or ")}.`);
}

async function openerOf([first, second]: readonly Item[], options: FileOptions): Promise<Opener | undefined> {
  if (!first || !isRecord(first.value)) return undefined;
  if (options.rowsAt !== undefined) return givenOpener(first, options.rowsAt);
  const frame = await frameOpener(first.value, !second, options);
  if (frame) return frame;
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
