// Every row of every table that the engine lists, and what differs between two such moments without having been named.
import type { Text } from "./direct.ts";
import type { Scratch } from "./scratch.ts";

export type StoredRow = Record<string, Text>;
export type Snapshot = Record<string, StoredRow[]>;

/** A partition's rows are read through its parent. */
const COLUMNS = {
  sqlite: `SELECT m.name, c.name FROM sqlite_schema m, pragma_table_xinfo(m.name) c
    WHERE m.type = 'table' AND m.name NOT LIKE 'sqlite%' ORDER BY m.name, c.cid`,
  postgres: `SELECT relname, attname FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
    WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p') AND NOT relispartition ORDER BY 1, attnum`,
  mysql: `SELECT table_name, column_name FROM information_schema.columns WHERE table_schema = DATABASE()
    ORDER BY table_name, ordinal_position`,
};

/** Lists the tables once, and gives a function that reads them all. */
export async function snapshotter(db: Scratch): Promise<() => Promise<Snapshot>> {
  const tables = Map.groupBy(await db.sql(db.pick(COLUMNS)), ([table]) => table!);
  return async () => {
    const snapshot: Snapshot = {};
    for (const [table, columns] of tables) {
      const rows = await db.sql(`SELECT * FROM ${table} ORDER BY 1`);
      snapshot[table] = rows.map((row) => Object.fromEntries(columns.map(([, name], i) => [name, row[i]])));
    }
    return snapshot;
  };
}

function unnamedInWritten(before: StoredRow[], after: StoredRow[], told: string): string[] {
  const ids = new Set([...before, ...after].map(({ id }) => id));
  return [...ids].flatMap((id) => {
    const was = before.find((row) => row.id === id);
    const now = after.find((row) => row.id === id);
    const rowIsNamed = (fate: string) => new RegExp(`\\bt\\b[^;\\n]*\\b${id}\\b[^;\\n]* ${fate}`).test(told);
    if (!was) {
      return rowIsNamed("is still there") || /added \d+ rows? to t(_\w+)?\b/.test(told) ? [] : [`t ${id} is new`];
    }
    if (!now) {
      return rowIsNamed("did not come back") || /deleted \d+ rows? of t(_\w+)?\b/.test(told) ? [] : [`t ${id} is gone`];
    }
    const differs = (column: string) => was[column] !== now[column];
    // A generated column follows its source.
    const columns = Object.keys(was).filter((column) => differs(column) && !(column === "twice" && differs("n")));
    return columns.filter((column) => !new RegExp(`(\\bt\\.|old value of (\\w+, )*)${column}\\b`).test(told))
      .map((column) => `t ${id} has another ${column}`);
  });
}

/** What differs and is not in `told`: another table by its name, and `t` by its row or column. */
export function unnamedDifferences(before: Snapshot, after: Snapshot, told: string): string[] {
  const others = Object.keys(before).filter((table) =>
    table !== "t" && JSON.stringify(before[table]) !== JSON.stringify(after[table])
  );
  // A MySQL role cannot learn the name of a table that it has no grant on, and can only be warned.
  const hidden = told.includes("this role cannot see every table") ? ["child", "grandchild"] : [];
  return [
    ...others.filter((table) => !hidden.includes(table) && !new RegExp(`\\b${table}\\b`).test(told)),
    ...unnamedInWritten(before.t!, after.t!, told),
  ];
}
