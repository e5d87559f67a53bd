// Operations that depend on earlier calls. Only `stdio` offers them.
import { RowlensError } from "../base/errors.ts";
import { parseExpressions } from "../query/expressions.ts";
import { capRows } from "../read/page.ts";
import { readRows } from "../read/query_rows.ts";
import { allRows, started } from "../read/rows.ts";
import { type Answer, resultOf } from "../session/answer.ts";
import { type Call, readContext } from "../session/call.ts";
import { count, required, text } from "../session/input.ts";
import { type Operation, operation } from "../session/operation.ts";
import type { Value } from "../values/types.ts";
import { QUERY, TARGET } from "./common_inputs.ts";

const CURSOR = { cursor: required(text("id", "the id that cursor-open gave")) };
const FETCHED_ROWS = 100;
const MOST_DEPTH = 100;

function transactionStep(name: "begin" | "commit" | "rollback", summary: string): Operation {
  async function run(_: unknown, { connection: { transactions }, hashes }: Call): Promise<Answer> {
    if (name === "begin" && transactions.depth >= MOST_DEPTH) {
      throw new RowlensError("too_large", `${MOST_DEPTH} transactions are open already`, "Commit or roll back.");
    }
    if (name !== "begin" && transactions.depth === 0) {
      throw new RowlensError("usage", `there is no transaction to ${name}`, "Send begin first.");
    }
    let kept = false;
    try {
      await transactions[name]();
      kept = name !== "rollback";
    } finally {
      if (!kept) hashes?.clear();
    }
    return { kind: "report", result: { depth: transactions.depth } };
  }
  // An open transaction holds SQLite's write lock, which a read-only client may not do.
  return operation({
    name,
    summary,
    examples: [],
    access: name === "begin" ? "write" : "primary",
    offline: true,
    inputs: {},
    positional: [],
    run,
  });
}

const { sql: _, ...CURSOR_QUERY } = QUERY;

export const STATEFUL: Operation[] = [
  transactionStep("begin", "Start a transaction, or inside one a savepoint"),
  transactionStep("commit", "Keep the innermost transaction"),
  transactionStep("rollback", "Take back the innermost transaction"),
  operation({
    name: "cursor-open",
    summary: "Take a snapshot of a query's rows, to fetch in pieces",
    examples: [],
    access: "read",
    inputs: { ...TARGET, ...CURSOR_QUERY },
    positional: [],
    async run(args, call) {
      const { connection, cursors } = call;
      cursors.checkRoom();
      const lens = await call.lens(args);
      const { columns, batches } = await readRows(readContext(call), lens, {
        ...parseExpressions(args, lens, connection.dialect),
        uncapped: true,
      });
      const { all } = await started(batches as AsyncGenerator<Value[][]>);
      // An idle cursor must hold no lock and no connection.
      await connection.settle();
      return {
        kind: "report",
        result: { cursor: cursors.add(columns, all), columns: columns.map(({ name }) => name) },
      };
    },
  }),
  operation({
    name: "cursor-fetch",
    summary: "Read a cursor's next rows",
    examples: [],
    access: "primary",
    offline: true,
    inputs: { ...CURSOR, limit: { ...count(`at most this many rows; default: ${FETCHED_ROWS}`), aliases: ["count"] } },
    positional: [],
    async run({ cursor, limit = FETCHED_ROWS }, call) {
      const { cursors } = call;
      const page = capRows(
        call.policy.caps,
        await cursors.peek(cursor, Math.min(limit, call.policy.caps?.rows ?? limit)),
      );
      const rows = await allRows(page);
      const result = await resultOf({ kind: "rows", rows: { ...page, batches: [rows] } });
      return { kind: "report", result: { ...result, done: cursors.take(cursor, rows.length) } };
    },
  }),
  operation({
    name: "cursor-close",
    summary: "Let go of a cursor",
    examples: [],
    access: "primary",
    offline: true,
    inputs: CURSOR,
    positional: [],
    async run({ cursor }, { cursors }) {
      await cursors.close(cursor);
      return { kind: "report", result: { closed: true } };
    },
  }),
];
