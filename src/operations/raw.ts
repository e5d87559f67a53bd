import { RowlensError } from "../base/errors.ts";
import { decodePosition, encodePosition } from "../query/paging.ts";
import type { Dialect } from "../sql/dialect.ts";
import type { Batch, Reply } from "../sql/driver.ts";
import { render, Sql } from "../sql/fragment.ts";
import { bindUntyped, NO_PARAMS, type Params, ParamSupply, Template } from "../sql/placeholders.ts";
import { changesRowsOnly, oneStatement, screenRead, screenWrite, verbOf } from "../sql/read_only_check.ts";
import { type Token, tokenize, unquote } from "../sql/tokens.ts";
import { recordOf } from "../base/json.ts";
import { distinctNames, findByName } from "../base/names.ts";
import { rowsReader } from "../values/read.ts";
import type { ResultColumn } from "../values/types.ts";
import type { Page, WriteSummary } from "../session/answer.ts";
import { FILE_OPTIONS } from "./file_inputs.ts";
import { type Input, local, required, text } from "../session/input.ts";
import { type Call, operation } from "../session/operation.ts";
import { copyingReader, fetchBatches, pageOf, started } from "../read/query_rows.ts";
import { ENVELOPE, GUARDS, PAGE, PARAMS, SHAPING } from "./common_inputs.ts";
import { runWrite } from "../write/transaction.ts";
import type { Write } from "../write/write.ts";

/** The library passes a fragment, whose values are bound already. */
const SQL: Input<string | Sql> & { required: true } = {
  ...required(text("sql", "one SQL statement")),
  parse: (value) => typeof value === "string" || value instanceof Sql ? value : undefined,
};
const COUNTERS = { insert: "inserted", update: "updated", delete: "deleted" } as const;

interface Raw {
  tokens: Token[];
  bind(params?: Params): Sql;
}

function parseRaw(statement: string | Sql, dialect: Dialect): Raw {
  const tokens = oneStatement(
    tokenize(statement instanceof Sql ? render(statement, dialect).text : statement, dialect.lexicon),
  );
  if (statement instanceof Sql) return { tokens, bind: () => statement };
  const template = new Template(tokens);
  return {
    tokens,
    bind(params = NO_PARAMS) {
      const supply = new ParamSupply(params, new Set(template.names));
      const filled = template.fill(supply, bindUntyped);
      supply.finish();
      return filled;
    },
  };
}

function named(columns: readonly ResultColumn[]): ResultColumn[] {
  return distinctNames(columns.map(({ name }) => name)).map((name, i) => ({ name, type: columns[i]!.type }));
}

async function* skipping(batches: AsyncIterable<Batch>, count: number): AsyncGenerator<Batch> {
  for await (const batch of batches) {
    yield count > 0 ? { ...batch, rows: batch.rows.slice(count) } : batch;
    count -= batch.rows.length;
  }
}

export const query = operation({
  name: "query",
  summary: "Run one raw SQL statement that only reads",
  examples: ["query 'select name, age from employee where age > :age' --param age=50"],
  access: "read",
  needs: "sql",
  inputs: { sql: SQL, ...PARAMS, after: PAGE.after, envelope: ENVELOPE.envelope, ...SHAPING },
  positional: ["sql"],
  async run(args, { connection, policy: { caps } }) {
    const { tokens, bind } = parseRaw(args.sql, connection.dialect);
    screenRead(tokens);
    const signature = tokens.map(({ text }) => text).join("");
    const offset = args.after === undefined ? 0 : decodePosition(args.after, signature, 0).offset;
    const { first, all } = await started(fetchBatches(connection, bind(args.param), { raw: true }));
    const [columns, page] = [named(first!.columns), { truncated: false } as Page];
    const tokenAfter = (_: unknown, nth: number): string => encodePosition({ offset: offset + nth }, signature);
    return {
      kind: "rows",
      rows: {
        columns,
        page,
        batches: pageOf(skipping(all, offset), page, {
          columns,
          caps,
          read: copyingReader(rowsReader(columns)),
          tokenAfter,
        }),
      },
    };
  },
});

function tallied(write: Write, { tokens }: Raw, { count, columns, rows }: Reply): WriteSummary["rows"] {
  const verb = verbOf(tokens);
  if (verb !== "select") {
    write.parts.tally.add(Object.hasOwn(COUNTERS, verb) ? COUNTERS[verb as "insert"] : "affected", count);
  }
  const names = named(columns).map(({ name }) => name);
  return columns.length > 0 ? rowsReader(columns)(rows).map((row) => recordOf(names, row)) : undefined;
}

async function executeEach(
  write: Write,
  raw: Raw,
  { call, file, args }: { call: Call; file: string; args: object },
): Promise<void> {
  const { openRecords } = await import("../formats/read/open_records.ts");
  const names = new Template(raw.tokens).names;
  using input = await openRecords(file, {
    ...args,
    knows: (name) => findByName(names.map((name) => ({ name })), name) !== undefined,
    notice: (note) => call.notes.add(note),
  });
  for await (const batch of input.batches()) {
    const headers = batch.names.map((name, at) => ({ name, at }));
    for (const { line, values, error } of batch.rows) {
      try {
        if (error) throw error;
        const given = names.flatMap((name) =>
          [findByName(headers, name)].flatMap((header) => header ? [[name, values[header.at] ?? null] as const] : [])
        );
        const params = {
          positional: names.length > 0 ? [] : values.map((value) => value ?? null),
          named: new Map(given),
        };
        tallied(write, raw, await call.connection.run(raw.bind(params)));
      } catch (error) {
        throw error instanceof RowlensError ? error.at(`${input.name} line ${line}`, { line }) : error;
      }
    }
  }
}

export const execute = operation({
  name: "execute",
  summary: "Run one raw SQL statement that may write",
  examples: ["execute 'update office set phone = ? where name = ?' --param '+81 6 5550 0100' --param Osaka --expect 1"],
  access: "write",
  needs: "sql",
  inputs: {
    sql: SQL,
    ...PARAMS,
    each: local(text("file", "run it once per row of this file, in one transaction")),
    ...FILE_OPTIONS,
    ...GUARDS,
  },
  positional: ["sql"],
  async run(args, call) {
    const { connection, session } = call;
    const raw = parseRaw(args.sql, connection.dialect);
    screenWrite(raw.tokens);
    if (args.each !== undefined && args.param) {
      throw new RowlensError("usage", "--each gives the parameters", "Leave out --param.");
    }
    if (changesRowsOnly(raw.tokens)) {
      return await runWrite(call, { ...args, opaque: true }, async (write) => {
        // How many rows raw SQL touches is not known beforehand, so any table that it names must be able to roll back.
        const words = new Set(raw.tokens.map((token) => unquote(token).toLowerCase()));
        for (const table of connection.dialect.rollsBackAll ? [] : await connection.catalog.tables()) {
          if (words.has(table.name.toLowerCase())) write.checkRollback(table, { several: true });
        }
        if (args.each !== undefined) return await executeEach(write, raw, { call, file: args.each, args });
        const rows = tallied(write, raw, await connection.run(raw.bind(args.param)));
        return rows && { rows };
      });
    }
    // MySQL commits before and after such a statement, and some of the others' cannot be in a transaction at all.
    const guarded = args.dryRun || args.each !== undefined || (args.expect ?? args.maxRows) !== undefined ||
      connection.transactions.depth > 0;
    if (guarded && !connection.dialect.rollsBackAll) {
      throw new RowlensError(
        "forbidden",
        `${verbOf(raw.tokens).toUpperCase()} cannot be rolled back on this engine`,
        "Run it on its own, with no guard, dry run or transaction.",
      );
    }
    try {
      if (guarded) {
        return await runWrite(
          call,
          { ...args, opaque: true },
          async () => void await connection.run(raw.bind(args.param)),
        );
      }
      await connection.run(raw.bind(args.param));
      return { kind: "write", summary: { inserted: 0, updated: 0, deleted: 0 } };
    } finally {
      session.targets.forget();
    }
  },
});
