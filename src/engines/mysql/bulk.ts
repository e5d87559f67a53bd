// Inserts many rows at a time, and locks tables against other rowlens writers.
import type { BulkWriter, Runner } from "../../sql/driver.ts";
import { faultError } from "../../sql/faults.ts";
import { param, sql } from "../../sql/fragment.ts";
import { multirowInserter } from "../../sql/multirow.ts";
import { displayName } from "../../sql/schema.ts";
import type { MysqlDialect } from "./dialect.ts";
import { advanceSequences } from "./sequences.ts";

const ROWS_PER_STATEMENT = 2048;

export function mysqlBulk(runner: Runner, { mariadb }: MysqlDialect): BulkWriter {
  const held = new Set<string>();
  const lockName = (name: string) => sql`SHA1(CONCAT_WS('.', 'rowlens', DATABASE(), ${param(name)}))`;
  return {
    // LOAD DATA LOCAL turns errors into warnings, whatever the SQL mode.
    insert: multirowInserter(runner, ROWS_PER_STATEMENT),

    async insertNumbered(table, columns, rows) {
      const { numberedInserter } = await import("./numbered_insert.ts");
      return await numberedInserter(runner, ROWS_PER_STATEMENT)(table, columns, rows);
    },

    advanceCounters: mariadb ? (table) => advanceSequences(runner, table) : undefined,

    // AUTO_INCREMENT is no default, as a sequence is.
    passesGivenKeys: (column) => column.default === undefined,

    async lock(table) {
      const name = displayName(table);
      if (held.has(name)) return;
      const { rows } = await runner.run(sql`SELECT GET_LOCK(${lockName(name)}, @@innodb_lock_wait_timeout)`);
      if (Number(rows[0]![0]) !== 1) {
        throw faultError("locked", { code: "1205", message: `another writer holds ${name}` });
      }
      held.add(name);
    },

    async release() {
      for (const name of held) {
        held.delete(name);
        await runner.run(sql`SELECT RELEASE_LOCK(${lockName(name)})`);
      }
    },
  };
}
