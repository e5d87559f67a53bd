// The quick way to compare two large tables with one integer key: both in its order, as bytes.
import { Buffer } from "node:buffer";
import { Json } from "../../base/json.ts";
import { SpillQueue } from "../../base/queue.ts";
import { jsonValue } from "../../formats/write/json.ts";
import { type LineFormat, Transcoder } from "../../formats/write/transcode.ts";
import type { CellSink } from "../../sql/driver.ts";
import type { Sql } from "../../sql/fragment.ts";
import { type Column, identityOf } from "../../sql/schema.ts";
import { keysPerStatement, matchCells, selectSql } from "../../sql/statements.ts";
import type { Value } from "../../values/types.ts";
import type { DatabaseSide } from "../sides/database_side.ts";
import type { Sides } from "./matching.ts";
import type { SyncTable } from "./model.ts";

const PIECE_BYTES = 256 * 1024;
const NEWLINE = 10;
const TAB = 9;
const END = Buffer.alloc(0);

/** A document is marked and quoted, since it may be `null` or have newlines in it. */
function spell(value: Value): string {
  return value instanceof Json ? `j${JSON.stringify(value.text)}` : jsonValue(value);
}

/** The key, then each value as JSON, so that equal lines are equal rows. */
function lineFormat(width: number): LineFormat {
  const before = Array.from({ length: width }, (_, i) => i === 0 ? "" : "\t");
  return { before, after: "\t\n", quoted: true, special: /[\0-\x1f"\\]/, specialAtEnds: /^$/, spell };
}

/** A table's rows as lines, in pieces that end with a line. */
async function linesOf(side: DatabaseSide, table: SyncTable, key: Column): Promise<AsyncGenerator<Buffer> | undefined> {
  const columns = [key, ...table.fields.filter((column) => column !== key)];
  const types = columns.map((column) => side.column(table, column)!.type);
  const [only, more] = identityOf(side.lensOf(table).table);
  if (more || only !== side.column(table, key) || only!.nullable || types[0]!.kind !== "integer") return undefined;
  const select = side.select(table, columns);
  const { connection } = side;
  async function* scanCells(sink: CellSink): AsyncGenerator<void> {
    for await (const { rows } of await connection.stream(selectSql(connection.dialect, select))) {
      for (const row of rows) for (const cell of row) sink.cell(cell);
      yield;
    }
  }
  // An engine cannot give every type as bytes.
  const scan = await connection.scanner({ select, types, key: select.columns[0] }) ?? scanCells;
  async function* pieces(): AsyncGenerator<Buffer> {
    const sink = new Transcoder(lineFormat(columns.length), types.map((type) => ({ type })));
    for await (const _ of scan(sink)) if (sink.lines.size >= PIECE_BYTES) yield Buffer.from(sink.lines.take());
    if (sink.lines.size > 0) yield Buffer.from(sink.lines.take());
  }
  return pieces();
}

/** A place in one side's lines. The next piece is on its way while this one is compared. */
class Lines {
  bytes: Buffer = END;
  at = 0;
  ended = false;
  readonly #pieces: AsyncGenerator<Buffer>;
  #next: Promise<IteratorResult<Buffer>>;

  constructor(pieces: AsyncGenerator<Buffer>) {
    this.#pieces = pieces;
    this.#next = this.#fetch();
  }

  #fetch(): Promise<IteratorResult<Buffer>> {
    const next = this.#pieces.next();
    // Its failure is met where it is awaited.
    next.catch(() => {});
    return next;
  }

  get hasLine(): boolean {
    return this.at < this.bytes.length;
  }

  async fill(): Promise<void> {
    if (this.hasLine || this.ended) return;
    const { done, value } = await this.#next;
    this.ended = Boolean(done);
    this.bytes = done ? END : value;
    this.at = 0;
    if (!done) this.#next = this.#fetch();
  }

  /** Undefined at the end. A key beyond 2^53 is in quotes. */
  get key(): bigint | undefined {
    if (this.ended) return undefined;
    const text = this.bytes.toString("latin1", this.at, this.bytes.indexOf(TAB, this.at)).replaceAll('"', "");
    if (!/^-?\d+$/.test(text)) throw new NotInOrder();
    return BigInt(text);
  }

  skip(): void {
    this.at = this.bytes.indexOf(NEWLINE, this.at) + 1;
  }

  /** To leave a result early, some engines must stop the statement, and the transaction would go with it. */
  async drain(): Promise<void> {
    while (!this.ended) {
      this.at = this.bytes.length;
      await this.fill();
    }
  }
}

/** SQLite may hold any value in an integer column. */
class NotInOrder extends Error {}

/** Passes the lines that are the same on both sides, and gives how many. */
function skipEqual(a: Lines, b: Lines): number {
  const left = a.bytes;
  const right = b.bytes;
  const shift = b.at - a.at;
  const end = Math.min(left.length, right.length - shift);
  let lineStart = a.at;
  let lines = 0;
  for (let i = lineStart; i < end; i++) {
    const byte = left[i]!;
    if (byte !== right[i + shift]) break;
    if (byte !== NEWLINE) continue;
    lineStart = i + 1;
    lines++;
  }
  a.at = lineStart;
  b.at = lineStart + shift;
  return lines;
}

export interface Unequal {
  /** How many rows are the same on both sides. */
  equal: number;
  /** Conditions that pick the other rows on one side. Each side may ask once. */
  among(side: DatabaseSide): Iterable<Sql>;
}

async function merge(
  a: Lines,
  b: Lines,
  add: (key: bigint) => void,
  progress: (rows: number) => void,
): Promise<number> {
  let equal = 0;
  while (true) {
    await a.fill();
    await b.fill();
    if (a.ended && b.ended) return equal;
    while ((a.hasLine || a.ended) && (b.hasLine || b.ended)) {
      const skipped = skipEqual(a, b);
      equal += skipped;
      if (skipped > 0) continue;
      const left = a.key;
      const right = b.key;
      const key = left === undefined || (right !== undefined && right < left) ? right! : left;
      add(key);
      if (left === key) a.skip();
      if (right === key) b.skip();
    }
    progress(equal);
  }
}

/** Finds the keys of the rows that may differ, so that only those need be loaded. Undefined where it cannot. */
export async function findUnequal(
  { source, target }: Sides<DatabaseSide, DatabaseSide>,
  table: SyncTable,
  progress: (rows: number) => void,
): Promise<Unequal | undefined> {
  const [key, more] = table.declaredKey ?? [];
  const pieces = key && !more ? [await linesOf(source, table, key), await linesOf(target, table, key)] : [];
  if (!key || !pieces[0] || !pieces[1]) return undefined;
  const queues = new Map([source, target].map((side) => [side, new SpillQueue<bigint[]>()]));
  let keys: bigint[] = [];
  function flush(): void {
    for (const queue of keys.length > 0 ? queues.values() : []) queue.push(keys);
    keys = [];
  }
  function* among(side: DatabaseSide): Generator<Sql> {
    const operand = side.sourceOf(table).column(side.column(table, key!)!);
    for (let some; (some = queues.get(side)!.shift());) {
      const cells = some.map((one) => [Number.isSafeInteger(Number(one)) ? Number(one) : one]);
      yield matchCells(side.connection.dialect, [operand], cells);
    }
  }
  const [a, b] = [new Lines(pieces[0]), new Lines(pieces[1])];
  try {
    const equal = await merge(a, b, (one) => void (keys.push(one) >= keysPerStatement(1) && flush()), progress);
    flush();
    return { equal, among };
  } catch (error) {
    for (const queue of queues.values()) queue.close();
    if (!(error instanceof NotInOrder)) throw error;
    await a.drain();
    await b.drain();
    return undefined;
  }
}
