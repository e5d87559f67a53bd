// Rows as a script of INSERT statements, in one transaction.
import { quoted, RowlensError } from "../../base/errors.ts";
import type { Notes } from "../../base/notes.ts";
import { raw, render, Sql } from "../../sql/fragment.ts";
import type { Column, TableName } from "../../sql/schema.ts";
import type { ScriptDialect } from "../../sql/script.ts";
import { insertSql } from "../../sql/statements.ts";
import type { Cell } from "../../values/types.ts";
import { framed, type Output, type Tabular } from "../format.ts";
import { literalSpeller } from "./sql_literal.ts";

const MOST_ROWS = 100;
/** Well under the smallest packet that a MySQL server takes by default. */
const MOST_CHARACTERS = 250_000;

export interface InsertScript {
  script: ScriptDialect;
  sameEngine: boolean;
  table: TableName;
  columns: readonly Column[];
  /** The columns that may be numbered by a counter where the script runs. */
  counters: readonly Column[];
  notes: Notes;
}

function checkNames({ script, table, columns }: InsertScript): void {
  const names = [table.schema ?? "", table.name, ...columns.map(({ name }) => name)];
  const unsafe = names.find((name) => script.unsafeInName.test(name));
  if (unsafe === undefined) return;
  throw new RowlensError(
    "usage",
    `the name ${quoted(unsafe)} has a character that ${script.dialect.name}'s client would misread`,
    "Rename the table with --into, or a column with AS in --fields.",
  );
}

/** A statement with its bound texts written out. */
function spelled({ parts }: Sql, script: ScriptDialect): string {
  const inline = parts.map((part) =>
    typeof part === "object" && "cell" in part ? script.text(String(part.cell))! : part
  );
  return render(new Sql(inline), script.dialect).text;
}

function rowSpeller({ script, sameEngine, columns, notes }: InsertScript): (row: Cell[]) => string[] {
  const spellers = columns.map(({ name, type }) => {
    const note =
      `${name}: ${script.dialect.name} rounds a number of over ${script.decimalDigits} digits, unless its column is TEXT.`;
    const spell = literalSpeller(type, { script, sameEngine, onLongDecimal: () => notes.add(note) });
    return (cell: Cell): string => {
      try {
        return spell(cell);
      } catch (error) {
        throw error instanceof RowlensError ? error.at(name, { field: name }) : error;
      }
    };
  });
  return (row) => spellers.map((spell, i) => spell(row[i]!));
}

/** The script's statements, some at a time. It commits only if the last row was read. */
export async function* insertStatements(
  batches: AsyncIterable<{ rows: Cell[][] }>,
  job: InsertScript,
): AsyncGenerator<string[]> {
  const { script, table, counters } = job;
  checkNames(job);
  const spell = rowSpeller(job);
  // Any column may be an identity column where the script runs.
  const columns = job.columns.map((column) => ({ ...column, auto: true }));
  let ready = [...script.opening];
  let held: Sql[][] = [];
  let size = 0;
  function flush(): void {
    if (held.length > 0) {
      ready.push(spelled(insertSql(script.dialect, { table, columns, rows: held, lines: true }), script));
    }
    held = [];
    size = 0;
  }
  for await (const { rows } of batches) {
    for (const row of rows) {
      const literals = spell(row);
      held.push(literals.map(raw));
      for (const literal of literals) size += literal.length;
      if (held.length >= MOST_ROWS || size >= MOST_CHARACTERS) flush();
    }
    yield ready;
    ready = [];
  }
  flush();
  const advances = counters.flatMap((column) => script.advanceCounter?.(table, column) ?? []);
  yield [...ready, ...advances.map((statement) => spelled(statement, script)), ...script.closing];
}

/** Each row is a statement already, since only a stored cell says exactly what to insert. */
export function writeSql(statements: Tabular): Output {
  return framed(statements, { row: ([statement]) => `${statement};\n` });
}
