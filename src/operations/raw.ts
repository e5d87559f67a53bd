// The operations that take raw SQL.
import { RowlensError } from "../base/errors.ts";
import { readRawRows } from "../read/raw_rows.ts";
import { readContext, writeContext } from "../session/call.ts";
import { type Input, local, required, text } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import { Sql } from "../sql/fragment.ts";
import { parseRaw } from "../sql/raw_statement.ts";
import { changesRowsOnly, screenWrite, verbOf } from "../sql/read_only_check.ts";
import { unquote } from "../sql/tokens.ts";
import { ENVELOPE, GUARDS, PAGE, PARAMS, SHAPING } from "./common_inputs.ts";
import { FILE_OPTIONS } from "./file_inputs.ts";

/** The library passes a fragment, whose values are bound already. */
const SQL: Input<string | Sql> & { required: true } = {
  ...required(text("sql", "one SQL statement")),
  parse: (value) => typeof value === "string" || value instanceof Sql ? value : undefined,
};

export const query = operation({
  name: "query",
  summary: "Run one raw SQL statement that only reads",
  examples: ["query 'select name, age from employee where age > :age' --param age=50"],
  access: "read",
  needs: "sql",
  inputs: { sql: SQL, ...PARAMS, after: PAGE.after, envelope: ENVELOPE.envelope, ...SHAPING },
  positional: ["sql"],
  async run(args, call) {
    if (!call.script) return { kind: "rows", rows: await readRawRows(readContext(call), args) };
    const { rawScript } = await import("../read/insert_script.ts");
    return { kind: "rows", rows: await rawScript({ ...readContext(call), request: call.script }, args) };
  },
});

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
    const { executeEach, recordStatement, tallied, written } = await import("./written.ts");
    const { connection, targets } = call;
    const raw = parseRaw(args.sql, connection.dialect);
    screenWrite(raw.tokens);
    if (args.each !== undefined && args.param) {
      throw new RowlensError("usage", "--each gives the parameters", "Leave out --param.");
    }
    if (changesRowsOnly(raw.tokens)) {
      return await written(call, { ...args, opaque: true }, async (write) => {
        // How many rows raw SQL touches is not known beforehand, so any table that it names must be able to roll back.
        const words = new Set(raw.tokens.map((token) => unquote(token).toLowerCase()));
        for (const table of connection.dialect.rollsBackAll ? [] : await connection.catalog.tables()) {
          if (words.has(table.name.toLowerCase())) write.checkRollback(table, { needsRollback: true });
        }
        if (args.each !== undefined) return await executeEach(write, raw, { notes: call.notes, file: args.each, args });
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
    async function runAlone(): Promise<void> {
      await connection.run(raw.bind(args.param));
    }
    try {
      if (guarded) return await written(call, { ...args, opaque: true }, runAlone);
      call.onLasting?.();
      await recordStatement(writeContext(call), runAlone);
      return { kind: "write", summary: { inserted: 0, updated: 0, deleted: 0 } };
    } finally {
      targets.forget();
    }
  },
});
