// Exports rows as JSON text that SQLite spells, a range of keys at a time.
import { Buffer, isUtf8 } from "node:buffer";
import type { CellSink, Runner, Scanner } from "../../sql/driver.ts";
import { isFault } from "../../sql/faults.ts";
import { id, join, or, param, raw, type Sql, sql } from "../../sql/fragment.ts";
import { selectSql } from "../../sql/statements.ts";
import { type Cell, isNumeric } from "../../values/types.ts";
import { collated } from "./dialect.ts";

const QUOTE = 34;
const COMMA = 44;
const OPEN = 91;
const BACKSLASH = 92;
const CLOSE = 93;
const NULL = 110;
const RANGE_BYTES = 300_000;
const MOST_COLUMNS = 100;

/** Feeds rows of flat JSON arrays to a sink. JSON keeps each value's own type, which need not be its column's. */
function feedRows(bytes: Buffer, numeric: readonly boolean[], sink: CellSink): void {
  for (let at = 0, column = 0; at < bytes.length; at++, column++) {
    if (bytes[at] === OPEN) {
      at++;
      column = 0;
    }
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

/** Has SQLite spell each range of keys as one text. A range with a blob or with broken text is read cell by cell. */
export function sqliteScanner(runner: Runner): Scanner {
  return async ({ select, types, key }) => {
    if (!key || types.length > MOST_COLUMNS || types.some(({ kind }) => kind === "binary" || kind === "json")) {
      return undefined;
    }
    // Older versions print a float with only 15 digits.
    const probe = "SELECT json_quote(0.1 + 0.2) = '0.30000000000000004' AND encoding = 'UTF-8' FROM pragma_encoding";
    if (!(await runner.run(raw(probe))).rows[0]![0]) return undefined;
    const names = types.map((_, i) => id(`c${i}`));
    // A blob makes json_array fail, unless it happens to be valid JSONB.
    const summary = sql`CAST(group_concat(json_array(${join(names)}), '') AS BLOB), max(k), max(${
      or(names.map((name) => sql`${name} >= x''`))
    })`;
    const columns = [
      ...select.columns.map((column, i) => sql`${collated(column, types[i]!)} AS ${names[i]!}`),
      sql`${key} AS k`,
    ];
    const numeric = types.map(isNumeric);

    return async function* (sink) {
      let last: Cell | undefined;
      let limit = 64;
      while (true) {
        const where = last === undefined ? select.where : [...select.where ?? [], sql`${key} > ${param(last)}`];
        const range = selectSql(runner.dialect, { ...select, columns, where, limit });
        const [text, highest, blobs] = await rowUnlessRefused(runner, sql`SELECT ${summary} FROM (${range})`);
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
  };
}
