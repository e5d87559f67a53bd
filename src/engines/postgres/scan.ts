// Exports rows straight from the bytes of COPY TO.
import { Buffer, isUtf8 } from "node:buffer";
import type { CellSink, Runner, Scanner } from "../../sql/driver.ts";
import { raw, render, Sql } from "../../sql/fragment.ts";
import { selectSql } from "../../sql/statements.ts";
import type { Cell } from "../../values/types.ts";
import { parameterText, type PostgresDriver } from "./driver.ts";

const TAB = 9;
const NEWLINE = 10;
const BACKSLASH = 92;
const UNESCAPED: Record<string, string> = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };

/** The cell for a text that has a backslash in it. */
function unescaped(text: string): string | null {
  if (text === "\\N") return null;
  return text.replace(/\\(.)/gs, (_, char: string) => UNESCAPED[char] ?? char);
}

/** Feeds whole rows in COPY's text format to a sink. */
function feedRows(rows: Buffer, sink: CellSink): void {
  const valid = isUtf8(rows);
  let escaped = false;
  for (let at = 0, start = 0; at < rows.length; at++) {
    const byte = rows[at]!;
    if (byte === BACKSLASH) escaped = true;
    if (byte !== TAB && byte !== NEWLINE) continue;
    if (escaped || !valid || !sink.bytes(rows, start, at)) {
      const text = rows.toString("utf8", start, at);
      sink.cell(escaped ? unescaped(text) : text);
    }
    start = at + 1;
    escaped = false;
  }
}

/** A literal with no type, as a parameter has none. All but letters and digits are in hex, which no setting misreads. */
function literalOf(cell: Cell): string {
  const text = parameterText(cell);
  if (text === null) return "NULL";
  const bytes = Buffer.from(text).toString("latin1");
  return ` E'${bytes.replace(/[^A-Za-z0-9]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16).padStart(2, "0")}`)}'`;
}

/** COPY takes no parameters, so this is the query with its values spelled, if they can be. */
async function withLiterals(runner: Runner, query: Sql): Promise<string | undefined> {
  const texts = render(query, runner.dialect).params.filter((cell) => typeof cell === "string");
  if (texts.some((text) => text.includes("\0"))) return undefined;
  if (texts.some((text) => /\P{ASCII}/u.test(text))) {
    // Bytes in hex are taken to be in the database's own encoding.
    const { rows } = await runner.run(raw("SELECT current_setting('server_encoding')"));
    if (rows[0]![0] !== "UTF8") return undefined;
  }
  const parts = query.parts.map((part) => typeof part === "object" && "cell" in part ? literalOf(part.cell) : part);
  return render(new Sql(parts), runner.dialect).text;
}

export function postgresScanner(runner: Runner, driver: PostgresDriver): Scanner {
  return async ({ select }) => {
    const query = await withLiterals(runner, selectSql(runner.dialect, select));
    if (query === undefined) return undefined;
    const copy = { text: `COPY (${query}) TO STDOUT`, params: [] };
    return async function* (sink) {
      let rest: Buffer = Buffer.alloc(0);
      for await (const piece of await runner.watchStream(copy, ({ text }) => driver.copyOut(text))) {
        const bytes = rest.length > 0 ? Buffer.concat([rest, piece]) : piece;
        const end = bytes.lastIndexOf(NEWLINE) + 1;
        feedRows(bytes.subarray(0, end), sink);
        rest = bytes.subarray(end);
        yield;
      }
    };
  };
}
