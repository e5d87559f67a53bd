// Exports rows as JSON text that SQLite spells: a range of keys at a time, or else a row at a time.
import { Buffer, isUtf8 } from "node:buffer";
import type { CellSink, Runner, Scanner } from "../../sql/driver.ts";
import { isFault } from "../../sql/faults.ts";
import { id, join, or, param, raw, render, type Sql, sql } from "../../sql/fragment.ts";
import { type Select, selectSql } from "../../sql/statements.ts";
import { type Cell, type ColumnType, isNumeric } from "../../values/types.ts";
import { collated } from "./dialect.ts";

const QUOTE = 34;
const COMMA = 44;
const OPEN = 91;
const BACKSLASH = 92;
const CLOSE = 93;
const NULL = 110;
const RANGE_BYTES = 300_000;
const MOST_COLUMNS = 100;
const SORTING_THREADS = 2;
/** The steps of a plan that cost no more for many ranges than for one. */
const STEP_BY_STEP = /^(SEARCH (?!.*AUTOMATIC)|CORRELATED )/;

type Scan = (sink: CellSink) => AsyncGenerator<void>;

/** A query whose columns have names, by which an outer one spells them. */
interface Named {
  select: Select;
  names: Sql[];
  numeric: boolean[];
}

/**
 * Feeds rows of JSON arrays to a sink. JSON keeps each value's own type, which need not be its column's.
 * A blob is its hex in an array of its own.
 */
function feedRows(bytes: Buffer, numeric: readonly boolean[], sink: CellSink): void {
  for (let at = 0, column = 0; at < bytes.length; at++, column++) {
    if (column === numeric.length) column = 0;
    if (column === 0) at++;
    const start = at;
    if (bytes[at] === QUOTE) {
      let escaped = false;
      for (at++; bytes[at] !== QUOTE; at++) {
        if (bytes[at] !== BACKSLASH) continue;
        escaped = true;
        at++;
      }
      if (escaped || numeric[column] || !sink.bytes(bytes, start + 1, at)) {
        sink.cell(JSON.parse(bytes.toString("utf8", start, at + 1)));
      }
      at++;
      continue;
    }
    if (bytes[at] === OPEN) {
      at = bytes.indexOf(CLOSE, at) + 1;
      sink.cell(Buffer.from(bytes.toString("latin1", start + 2, at - 2), "hex"));
      continue;
    }
    while (bytes[at] !== COMMA && bytes[at] !== CLOSE) at++;
    if (bytes[start] === NULL) sink.cell(null);
    else if (!numeric[column] || !sink.bytes(bytes, start, at)) {
      const text = bytes.toString("latin1", start, at);
      sink.cell(/[.e]/.test(text) ? Number(text) : BigInt(text));
    }
  }
}

/** The query's one row, or no cells if SQLite cannot compute it. */
async function rowUnlessRefused(runner: Runner, query: Sql): Promise<Cell[]> {
  try {
    return (await runner.run(query)).rows[0]!;
  } catch (error) {
    if (isFault(error, "size") || isFault(error, "other")) return [];
    throw error;
  }
}

/** The rows to ask for next, given the last range's size. A power of two, so that few statements are ever prepared. */
function nextLimit(limit: number, bytes: number): number {
  const fitting = 2 ** Math.max(0, Math.floor(Math.log2(limit * RANGE_BYTES / bytes)));
  return Math.min(limit * 4, 4096, fitting);
}

/** The plus spares SQLite from trying each text as a number. */
function isBlob(name: Sql): Sql {
  return sql`+${name} >= x''`;
}

/** Has SQLite spell each range of keys as one text. A range with a blob or with broken text is read cell by cell. */
function scanRanges(runner: Runner, { select, names, numeric }: Named, key: Sql): Scan {
  // A blob makes json_array fail, unless it happens to be valid JSONB.
  const blobCount = sql`COUNT(*) FILTER (WHERE ${or(names.map(isBlob))})`;
  const summary = sql`CAST(group_concat(json_array(${join(names)}), '') AS BLOB), max(k), ${blobCount}`;
  const columns = [...select.columns, sql`${key} AS k`];
  return async function* (sink) {
    let last: Cell | undefined;
    let limit = 64;
    while (true) {
      const where = last === undefined ? select.where : [sql`${key} > ${param(last)}`, ...select.where ?? []];
      const range = selectSql(runner.dialect, { ...select, columns, where, limit });
      const [text, highest, blobs] = await rowUnlessRefused(runner, sql`SELECT ${summary} FROM (${range})`);
      if (text === null) return;
      const bytes = text instanceof Uint8Array ? Buffer.from(text.buffer, text.byteOffset, text.length) : undefined;
      if (bytes && !blobs && isUtf8(bytes)) {
        feedRows(bytes, numeric, sink);
        last = highest;
      } else {
        const { rows } = await runner.run(range);
        if (rows.length === 0) return;
        for (const row of rows) {
          last = row.pop();
          for (const cell of row) sink.cell(cell);
        }
      }
      yield;
      if (bytes) limit = nextLimit(limit, bytes.length);
    }
  };
}

/** Has SQLite spell each row of one statement. */
function scanRows(runner: Runner, { select, names, numeric }: Named): Scan {
  const withBlobs = names.map((name) => sql`iif(${isBlob(name)}, json_array(hex(${name})), ${name})`);
  const row = sql`iif(${or(names.map(isBlob))}, json_array(${join(withBlobs)}), json_array(${join(names)}))`;
  // A subquery with an order or an offset is not merged into a query that calls functions, so its JSON is mere text.
  // A sort with any limit is much slower.
  const isApart = select.order?.length || select.offset || select.limit !== undefined;
  const query = sql`SELECT ${row} FROM (${selectSql(runner.dialect, select)}${
    raw(isApart ? "" : " LIMIT -1 OFFSET 0")
  })`;
  return async function* (sink) {
    const threads = Number((await runner.run(raw("PRAGMA threads"))).rows[0]![0]);
    // A large sort is shared with other threads.
    await runner.run(raw(`PRAGMA threads = ${Math.max(threads, SORTING_THREADS)}`));
    for await (const { rows } of await runner.stream(query)) {
      let text = "";
      for (const [line] of rows) text += line;
      feedRows(Buffer.from(text), numeric, sink);
      yield;
    }
    await runner.run(raw(`PRAGMA threads = ${threads}`));
  };
}

/** Whether a filter keeps the same rows for each range, and lets SQLite walk the key with nothing to sort or build. */
async function suitsRanges(runner: Runner, select: Select, key: Sql): Promise<boolean> {
  if (!select.where?.length) return true;
  const range = selectSql(runner.dialect, {
    ...select,
    where: [sql`${key} > ${param(0n)}`, ...select.where],
    limit: 64,
  });
  if (render(range, runner.dialect).text.includes("'now'")) return false;
  const { rows } = await runner.run(sql`EXPLAIN QUERY PLAN ${range}`);
  return rows.every((step) => STEP_BY_STEP.test(String(step.at(-1))));
}

function isSpelledExactly({ kind }: ColumnType): boolean {
  return kind !== "binary" && kind !== "json";
}

export function sqliteScanner(runner: Runner): Scanner {
  return async ({ select, types, key }) => {
    if (types.length > MOST_COLUMNS || !types.every(isSpelledExactly)) return undefined;
    // Older versions print a float with only 15 digits.
    const probe = "SELECT json_quote(0.1 + 0.2) = '0.30000000000000004' AND encoding = 'UTF-8' FROM pragma_encoding";
    if (!(await runner.run(raw(probe))).rows[0]![0]) return undefined;
    const names = types.map((_, i) => id(`c${i}`));
    const columns = select.columns.map((column, i) => sql`${collated(column, types[i]!)} AS ${names[i]!}`);
    const named = { select: { ...select, columns }, names, numeric: types.map(isNumeric) };
    return key && await suitsRanges(runner, select, key) ? scanRanges(runner, named, key) : scanRows(runner, named);
  };
}
