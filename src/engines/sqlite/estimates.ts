// How many rows each table has, by the last ANALYZE. Most files have had none, so a small table is counted instead.
import type { Runner } from "../../sql/driver.ts";
import { isFault } from "../../sql/faults.ts";
import { id, join, raw, sql } from "../../sql/fragment.ts";
import type { RowEstimates, TableName } from "../../sql/schema.ts";
import { chunks } from "../../values/cells.ts";

/** A count gives up past this many rows, so its cost does not grow with the table. */
const MOST_COUNTED = 1000;
const TABLES_AT_ONCE = 100;

/** A view or a virtual table has no pages, and reading it may cost anything. */
const STORED = raw("SELECT name FROM sqlite_schema WHERE type = 'table' AND rootpage > 0");
/** Each `stat` starts with the rows of an index, or of the table. A partial index has fewer. */
const ANALYSED = raw("SELECT tbl, max(CAST(stat AS INTEGER)) FROM main.sqlite_stat1 GROUP BY tbl");

async function countSmall(runner: Runner, names: readonly string[]): Promise<[string, number][]> {
  const limit = raw(String(MOST_COUNTED + 1));
  const counts = names.map((name) => sql`(SELECT count(*) FROM (SELECT 1 FROM ${id("main", name)} LIMIT ${limit}))`);
  try {
    const { rows } = await runner.run(sql`SELECT ${join(counts)}`);
    return names.map((name, i): [string, number] => [name, Number(rows[0]![i])])
      .filter(([, count]) => count <= MOST_COUNTED);
  } catch (error) {
    // A table may need a collation that only its own program has.
    if (!isFault(error, "other")) throw error;
    if (names.length === 1) return [];
    const counted: [string, number][] = [];
    for (const name of names) counted.push(...await countSmall(runner, [name]));
    return counted;
  }
}

export async function sqliteEstimates(runner: Runner, tables: readonly TableName[]): Promise<RowEstimates> {
  const stored = new Set((await runner.run(STORED)).rows.map(([name]) => name));
  const estimates: RowEstimates = new Map();
  const analysed = stored.has("sqlite_stat1") ? (await runner.run(ANALYSED)).rows : [];
  for (const [name, count] of analysed) {
    if (stored.has(name) && Number(count) > 0) estimates.set(String(name), Number(count));
  }
  const rest = tables.map(({ name }) => name).filter((name) => stored.has(name) && !estimates.has(name));
  for (const names of chunks(rest, TABLES_AT_ONCE)) {
    for (const [name, count] of await countSmall(runner, names)) estimates.set(name, count);
  }
  return estimates;
}
