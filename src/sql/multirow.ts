import type { Cell } from "../values/types.ts";
import type { BulkWriter, Runner } from "./driver.ts";
import { render } from "./fragment.ts";
import { insertSql, paramRows } from "./statements.ts";

/** MySQL refuses a packet over `max_allowed_packet`, which old servers set to 4 MB. */
const MOST_CHARACTERS = 1_000_000;

/** How many of the rows from `start` on go in one statement. A power of two, so that few statements are ever prepared. */
function statementSize(rows: readonly Cell[][], start: number, most: number): number {
  let end = start;
  for (let characters = 0; end < rows.length && end - start < most && characters < MOST_CHARACTERS; end++) {
    for (const cell of rows[end]!) {
      if (typeof cell === "string" || (typeof cell === "object" && cell !== null)) characters += cell.length;
    }
  }
  return 2 ** Math.floor(Math.log2(end - start));
}

/** Statements of the same number of rows, with the parameters of each. */
interface Run {
  size: number;
  params: Cell[][];
}

function runsOfOneSize(rows: readonly Cell[][], width: number, most: number): Run[] {
  const runs: Run[] = [];
  let start = 0;
  while (start < rows.length) {
    const size = statementSize(rows, start, most);
    const params = new Array<Cell>(size * width);
    let at = 0;
    for (let i = start; i < start + size; i++) {
      for (const cell of rows[i]!) params[at++] = cell;
    }
    if (runs.at(-1)?.size !== size) runs.push({ size, params: [] });
    runs.at(-1)!.params.push(params);
    start += size;
  }
  return runs;
}

/** Inserts through statements of many rows each, within the engine's limits on parameters and size. */
export function multirowInserter(
  runner: Pick<Runner, "dialect" | "runMany">,
  rowsPerStatement: number,
): BulkWriter["insert"] {
  const texts = new Map<string, string>();
  return async (table, columns, rows) => {
    const { dialect } = runner;
    const most = columns.length === 0 ? 1 : Math.min(rowsPerStatement, Math.floor(dialect.maxParams / columns.length));
    let stored = 0;
    for (const { size, params } of runsOfOneSize(rows, columns.length, most)) {
      const shape = JSON.stringify([table.schema, table.name, size, columns.map(({ name, auto }) => [name, auto])]);
      if (texts.size > 30) texts.clear();
      if (!texts.has(shape)) {
        texts.set(
          shape,
          render(insertSql(dialect, { table, columns, rows: paramRows(rows.slice(0, size)) }), dialect).text,
        );
      }
      stored += await runner.runMany(texts.get(shape)!, params);
    }
    return stored;
  };
}
