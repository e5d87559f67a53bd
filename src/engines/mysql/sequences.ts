// Keeps MariaDB's sequences ahead of the keys that were given explicitly.
import type { Runner } from "../../sql/driver.ts";
import { isFault } from "../../sql/faults.ts";
import { id, raw, sql } from "../../sql/fragment.ts";
import type { Column, Table } from "../../sql/schema.ts";
import { tableId } from "../../sql/statements.ts";

const NEXTVAL = /^nextval\(((?:`[^`]*`|"[^"]*"|[\w$.])+)\)$/;

/** The name, as SQL, of the sequence whose next number is this default. */
export function sequenceOf(printedDefault: string | null | undefined): string | undefined {
  return NEXTVAL.exec(printedDefault ?? "")?.[1];
}

async function advance(runner: Runner, table: Table, column: Column): Promise<void> {
  const sequence = raw(sequenceOf(column.default)!);
  const given = sql`given.${id(column.name)}`;
  const { rows } = await runner.run(
    sql`SELECT IF(s.increment < 0,
        (SELECT MIN(${given}) FROM ${tableId(table)} given WHERE ${given} >= s.minimum_value),
        (SELECT MAX(${given}) FROM ${tableId(table)} given WHERE ${given} <= s.maximum_value))
      FROM ${sequence} s`,
  );
  const furthest = rows[0]![0];
  if (furthest === null) return;
  // SETVAL takes only a literal, and never moves a sequence back.
  await runner.run(sql`DO SETVAL(${sequence}, ${raw(String(BigInt(String(furthest))))})`);
}

/** AUTO_INCREMENT moves by itself. A sequence that the role may not read or set is left as it is. */
export async function advanceSequences(runner: Runner, table: Table): Promise<void> {
  for (const column of table.columns.filter((column) => column.auto && sequenceOf(column.default))) {
    await advance(runner, table, column).catch((error) => {
      if (!isFault(error, "denied")) throw error;
    });
  }
}
