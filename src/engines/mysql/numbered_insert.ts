// Inserts many rows at a time, and gives the number that the table's counter gave to each.
import type { BulkWriter, Runner } from "../../sql/driver.ts";
import { param, sql } from "../../sql/fragment.ts";
import { multirowInserter } from "../../sql/multirow.ts";
import { identityOf, type Table } from "../../sql/schema.ts";
import type { Cell } from "../../values/types.ts";
import type { MysqlDialect } from "./dialect.ts";
import { Grants } from "./grants.ts";

/** The step between the numbers of one statement's rows, unless a trigger could give a row another. */
async function trustedStep(runner: Runner, table: Table): Promise<bigint | undefined> {
  const schema = table.schema === undefined ? sql`DATABASE()` : param(table.schema);
  const { rows } = await runner.run(
    sql`SELECT @@auto_increment_increment, ${schema}, (SELECT COUNT(*) FROM information_schema.TRIGGERS
      WHERE EVENT_OBJECT_SCHEMA = ${schema} AND EVENT_OBJECT_TABLE = ${param(table.name)}
      AND EVENT_MANIPULATION = 'INSERT' AND ACTION_TIMING = 'BEFORE')`,
    { brief: true },
  );
  const [step, schemaName, triggers] = rows[0]!;
  if (Number(triggers) > 0) return undefined;
  return await new Grants(runner).coverSchema(String(schemaName), "triggers") ? BigInt(String(step)) : undefined;
}

export function numberedInserter(runner: Runner, rowsPerStatement: number): Required<BulkWriter>["insertNumbered"] {
  return async (table, columns, rows) => {
    const key = [...identityOf(table), ...table.columns].find(({ auto }) => auto);
    // MyISAM and Aria can keep a counter for each value of another column.
    if (!key || columns.includes(key) || table.kind === "view" || table.withoutTransactions) return undefined;
    const returns = (runner.dialect as MysqlDialect).insertReturns && table.readable && !key.withheld;
    // A default that is not the counter's, such as a sequence, is not reported.
    const step = returns || key.default !== undefined ? undefined : await trustedStep(runner, table);
    if (!returns && step === undefined) return undefined;

    const numbers: Cell[] = [];
    const insertOnce = async (text: string, params: Cell[]): Promise<void> => {
      const returning = returns ? ` RETURNING ${runner.dialect.quote(key.name)}` : "";
      const reply = await runner.run({ text: text + returning, params });
      // InnoDB reserves a statement's numbers in one run, in every lock mode, when it knows how many rows there are.
      for (let i = 0; i < reply.count; i++) {
        numbers.push(returns ? reply.rows[i]![0]! : (reply.insertId as bigint) + BigInt(i) * step!);
      }
    };
    const runMany = async (text: string, lists: Cell[][]): Promise<number> => {
      for (const params of lists) await insertOnce(text, params);
      return 0;
    };
    await multirowInserter({ dialect: runner.dialect, runMany }, rowsPerStatement)(table, columns, rows);
    return numbers;
  };
}
