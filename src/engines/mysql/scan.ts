// Exports rows straight from the bytes of MySQL's protocols.
import type { Buffer } from "node:buffer";
import type { Batch, CellSink, Runner, Scanner } from "../../sql/driver.ts";
import { render, type Statement } from "../../sql/fragment.ts";
import { selectSql } from "../../sql/statements.ts";
import type { ColumnType } from "../../values/types.ts";
import { binaryRowFeeder } from "./binary_rows.ts";
import type { MysqlDriver, RowPacket } from "./driver.ts";

const NULL = 0xfb;

/** The text protocol rounds a FLOAT, and sends bits and bytes as they are. */
function isExactAsText({ kind, name, single, scale }: ColumnType): boolean {
  return kind !== "binary" && !/^bit|zerofill/.test(name) && !(kind === "float" && (single || scale !== undefined));
}

/** How many bytes hold a long cell's length, by the byte that comes before them. */
function widthOfLength(marker: number): number {
  if (marker === 0xfc) return 2;
  return marker === 0xfd ? 3 : 8;
}

/** Feeds one row of the text protocol to a sink: each cell is its length, then its text. */
function feedRow(row: Buffer, start: number, types: readonly ColumnType[], sink: CellSink): void {
  for (let column = 0, at = start; column < types.length; column++) {
    let length = row[at++]!;
    if (length === NULL) {
      sink.cell(null);
      continue;
    }
    if (length > NULL) {
      const width = widthOfLength(length);
      length = row.readUIntLE(at, Math.min(width, 6));
      at += width;
    }
    if (!sink.bytes(row, at, at + length)) {
      const text = row.toString("utf8", at, at + length);
      sink.cell(types[column]!.kind === "boolean" ? Number(text) : text);
    }
    at += length;
  }
}

export function mysqlScanner(runner: Runner, driver: MysqlDriver): Scanner {
  return ({ select, types }) => {
    const { text, params } = render(selectSql(runner.dialect, select), runner.dialect);
    if (!types.every(isExactAsText)) return Promise.resolve(undefined);
    return Promise.resolve(async function* (sink) {
      const onRow = params.length > 0
        ? binaryRowFeeder(types, sink)
        : ({ buffer, offset }: RowPacket): void => feedRow(buffer, offset, types, sink);
      const source = (sent: Statement): AsyncGenerator<Batch> => driver.streamRaw(sent, onRow);
      for await (const _ of await runner.watchStream({ text, params }, source)) yield;
    });
  };
}
