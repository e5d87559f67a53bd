// Exports rows straight from the bytes of COPY TO.
import { Buffer, isUtf8 } from "node:buffer";
import type { CellSink, Runner, Scanner } from "../../sql/driver.ts";
import { render } from "../../sql/fragment.ts";
import { selectSql } from "../../sql/statements.ts";
import type { PostgresDriver } from "./driver.ts";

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

export function postgresScanner(runner: Runner, driver: PostgresDriver): Scanner {
  return ({ select }) => {
    const { text, params } = render(selectSql(runner.dialect, select), runner.dialect);
    // COPY takes no parameters.
    if (params.length > 0) return Promise.resolve(undefined);
    return Promise.resolve(async function* (sink) {
      let rest: Buffer = Buffer.alloc(0);
      for await (const piece of await runner.watchStream(`COPY (${text}) TO STDOUT`, (copy) => driver.copyOut(copy))) {
        const bytes = rest.length > 0 ? Buffer.concat([rest, piece]) : piece;
        const end = bytes.lastIndexOf(NEWLINE) + 1;
        feedRows(bytes.subarray(0, end), sink);
        rest = bytes.subarray(end);
        yield;
      }
    });
  };
}
