import { Buffer } from "node:buffer";
import mysql, { type Connection, type FieldPacket, type ResultSetHeader } from "mysql2";
import { RowlensError } from "../../base/errors.ts";
import type { Batch, Driver, Reply, RunOptions } from "../../sql/driver.ts";
import { isFault } from "../../sql/faults.ts";
import type { Statement } from "../../sql/fragment.ts";
import { isInt64 } from "../../values/decimal.ts";
import type { Cell, ResultColumn } from "../../values/types.ts";
import { mysqlError } from "./errors.ts";
import { SentWrites } from "./sent_writes.ts";
import { FIELD, resultColumn } from "./types.ts";

const BATCH_ROWS = 1000;
const BATCH_CHARACTERS = 1_000_000;
const INTERPRETED_RUNS = 50;
/** Given with each statement, so that they hold on a borrowed connection too. */
const EXACT = {
  rowsAsArray: true,
  dateStrings: true,
  jsonStrings: true,
  supportBigNumbers: true,
  bigNumberStrings: false,
  decimalNumbers: false,
};

export interface MysqlLink {
  connection: Connection;
  /** Stops the connection's running statement, from outside. */
  kill(): Promise<void>;
  release(): Promise<void>;
}

function bindable(cell: Cell): unknown {
  if (typeof cell !== "bigint") return cell;
  if (isInt64(cell)) return mysql.TypedParameter.BIGINT(cell);
  return BigInt.asUintN(64, cell) === cell ? mysql.TypedParameter.BIGINT.unsigned(cell) : String(cell);
}

function rawShapes(field: { type: string; buffer(): Buffer | null }, next: () => unknown): unknown {
  return field.type === "GEOMETRY" || field.type === "VECTOR" ? field.buffer() : next();
}

/** The driver gives BIT as bytes, and a big integer as text, which the server would compare as a float. */
function integerFixer(fields: readonly FieldPacket[], columns: readonly ResultColumn[]): (row: Cell[]) => void {
  const places: number[] = [];
  for (let i = 0; i < columns.length; i++) {
    if (columns[i]!.type.name === "bigint" || fields[i]!.columnType === FIELD.BIT) places.push(i);
  }
  return (row) => {
    for (const i of places) {
      const cell = row[i];
      if (cell instanceof Uint8Array) row[i] = BigInt(`0x0${Buffer.from(cell).toString("hex")}`);
      else if (typeof cell === "string") row[i] = BigInt(cell);
    }
  };
}

/** Notes a query's columns, or what it wrote, on the reply, and passes on each row. */
function receive(query: mysql.Query, reply: Reply, onRow: (row: Cell[]) => void): mysql.Query {
  let fix: ((row: Cell[]) => void) | undefined;
  return query.on("fields", (fields?: FieldPacket[]) => {
    if (!fields || fix) return;
    reply.columns = fields.map(resultColumn);
    fix = integerFixer(fields, reply.columns);
    // The driver refuses a name such as __proto__, even for rows that are arrays.
    for (const field of fields) field.name = "";
  }).on("result", (result: unknown) => {
    if (Array.isArray(result)) {
      fix!(result);
      onRow(result);
    } else if (result) {
      const { affectedRows, insertId } = result as ResultSetHeader;
      reply.count = affectedRows;
      reply.insertId = BigInt.asUintN(64, BigInt(insertId));
    }
  });
}

/** One row as the driver has it. Each read moves `offset` past its cell. */
export interface RowPacket {
  buffer: Buffer;
  offset: number;
  end: number;
  readFloat(): number;
  readDouble(): number;
  readDateTimeString(decimals: number, separator: null, columnType?: number): string;
  readTimeString(asMilliseconds: false, decimals: number): string;
  readLengthCodedNumber(): number;
  readLengthCodedBuffer(): Buffer;
  readLengthCodedString(encoding?: string): string;
}

type RawRow = (packet: RowPacket, fields: FieldPacket[]) => void;

/** The driver has no public way to a row's bytes, so this stands in for the parser that it builds for each result. */
function sendRaw(connection: Connection, { text, params }: Statement, take: RawRow): mysql.Query {
  const parser = { next: take };
  const options = { sql: text, ...EXACT };
  const query = params.length > 0
    ? connection.execute(options, params.map(bindable) as string[])
    : connection.query(options);
  return Object.defineProperty(query, "_rowParser", { get: () => parser, set() {} });
}

/** Every other read is a prepared statement: values are bound by the server, and floats arrive with all their bits. */
export class MysqlDriver implements Driver {
  alive = true;
  readonly sent = new SentWrites();
  readonly #link: MysqlLink;
  #briefRuns = 0;
  #onLost: ((error: unknown) => void) | undefined;
  readonly #lost = (error: unknown): void => {
    this.alive = false;
    this.#onLost?.(error ?? Object.assign(new Error("the server closed the connection"), { fatal: true }));
  };

  constructor(link: MysqlLink) {
    this.#link = link;
    link.connection.on("error", this.#lost).on("end", this.#lost);
  }

  run(statement: Statement, { brief = false }: RunOptions = {}): Promise<Reply> {
    const reply: Reply = { columns: [], rows: [], count: 0 };
    // A parser that is compiled for one shape of row pays only over many rows.
    const interpreted = brief && this.#briefRuns++ < INTERPRETED_RUNS;
    return new Promise((resolve, reject) => {
      const fail = (error: unknown): void => reject(this.#failed(error));
      const keep = (row: Cell[]): void => {
        reply.count = reply.rows.push(row);
      };
      this.#onLost = fail;
      try {
        receive(this.#send(statement, { interpreted }), reply, keep)
          .on("error", fail).on("end", () => resolve(reply));
      } catch (error) {
        fail(error);
      }
    });
  }

  #failed(error: unknown): Error {
    const mapped = mysqlError(error);
    if (isFault(mapped, "lost") || (error as { fatal?: boolean }).fatal) this.alive = false;
    return mapped;
  }

  async runMany(text: string, params: Cell[][]): Promise<number> {
    let count = 0;
    for (const cells of params) count += (await this.run({ text, params: cells })).count;
    return count;
  }

  stream(statement: Statement): AsyncGenerator<Batch> {
    return this.#execute(statement);
  }

  /**
   * Gives each row's packet to `onRow` undecoded: in the binary protocol if there are parameters, and otherwise as text.
   * The batches only mark the pauses.
   */
  streamRaw(statement: Statement, onRow: RawRow): AsyncGenerator<Batch> {
    return this.#execute(statement, onRow);
  }

  async *#execute(statement: Statement, onRow?: RawRow): AsyncGenerator<Batch> {
    const { connection } = this.#link;
    const reply: Reply = { columns: [], rows: [], count: 0 };
    let rows: Cell[][] = [];
    let characters = 0;
    let ended = false;
    let abandoned = false;
    let failure: unknown;
    let wake = (): void => {};
    const end = (error?: unknown): void => {
      failure ??= error;
      ended = true;
      wake();
    };
    const full = (): boolean => rows.length >= BATCH_ROWS || characters >= BATCH_CHARACTERS;
    const woken = (): Promise<void> => new Promise((resolve) => wake = resolve);
    this.#onLost = end;
    try {
      const takeRaw = (packet: RowPacket, fields: FieldPacket[]): void => {
        if (abandoned) return;
        characters += (packet.end - packet.offset) * 8;
        onRow!(packet, fields);
        if (characters < BATCH_CHARACTERS) return;
        connection.pause();
        wake();
      };
      const collect = (row: Cell[]): void => {
        if (abandoned) return;
        for (const cell of row) {
          if (typeof cell === "string" || cell instanceof Uint8Array) characters += cell.length;
        }
        rows.push(row);
        if (!full()) return;
        connection.pause();
        wake();
      };
      const query = onRow ? sendRaw(connection, statement, takeRaw) : this.#send(statement);
      receive(query, reply, collect).on("error", end).on("end", () => end());
      while (true) {
        while (!ended && !full()) await woken();
        if (failure) throw failure;
        const batch = { columns: reply.columns, rows };
        const last = ended;
        rows = [];
        characters = 0;
        yield batch;
        if (last) return;
        connection.resume();
      }
    } catch (error) {
      ended = true;
      throw this.#failed(error);
    } finally {
      abandoned = true;
      rows = [];
      characters = 0;
      if (this.alive) connection.resume();
      // The protocol has no way to leave a result early: the rest is thrown away, or stopped if it is long.
      let killed: Promise<void> | undefined;
      const timer = ended ? undefined : setTimeout(() => killed = this.cancel(), 20);
      while (!ended) await woken();
      clearTimeout(timer);
      await killed;
    }
  }

  #send({ text, params }: Statement, { interpreted = false } = {}): mysql.Query {
    if (!this.alive) throw new RowlensError("connection", "the connection to the database was lost", "Try again.");
    const { connection } = this.#link;
    // The driver would turn a geometry into an object and lose its SRID. It asks for a type cast per result.
    const options = { sql: text, ...EXACT, typeCast: true as boolean | typeof rawShapes, disableEval: interpreted };
    // Some statements cannot be prepared, and transaction control gains nothing by it.
    const prepares = params.length > 0 || /^[\s(]*(select|with|table|values|\/\*|--|#)/i.test(text);
    const query = prepares ? connection.execute(options, params.map(bindable) as string[]) : connection.query(options);
    if (this.sent.note(text) === "update") {
      query.on("result", (result: unknown) => this.sent.changedRows += (result as ResultSetHeader).changedRows);
    }
    return query.on("fields", (fields?: FieldPacket[]) => {
      if (!fields?.some(({ columnType }) => columnType === FIELD.GEOMETRY || columnType === FIELD.VECTOR)) return;
      (query as unknown as { options: typeof options }).options.typeCast = rawShapes;
    });
  }

  async cancel(): Promise<void> {
    try {
      await this.#link.kill();
    } catch {
      // With no way to reach the statement, hanging up is what is left.
      this.#link.connection.destroy();
      this.#lost(undefined);
    }
  }

  async close(): Promise<void> {
    await this.#link.release();
    this.alive = false;
    this.#link.connection.off("error", this.#lost).off("end", this.#lost);
  }
}
