// Cascades and merges on drawn keys and rows: no key dangles afterwards, and an undo leaves every table as it was.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { onEngines, type Scratch } from "../support/scratch.ts";

const IDS = [1, 2, 3, 4];
/** A tree, a circle through two tables, a diamond, a junction, and a table with no key. */
const KEYS = [
  { table: "a", column: "up", parent: "a", optional: true },
  { table: "a", column: "best", parent: "b", optional: true },
  { table: "b", column: "holder", parent: "a", optional: false },
  { table: "c", column: "first", parent: "a", optional: false },
  { table: "c", column: "second", parent: "b", optional: true },
  { table: "j", column: "near", parent: "a", optional: false },
  { table: "j", column: "far", parent: "c", optional: false },
  { table: "k", column: "about", parent: "b", optional: false },
];
const TABLES = ["a", "b", "c", "j", "k"];

const keyDrawn = ({ optional }: (typeof KEYS)[number]) =>
  fc.record({
    action: fc.constantFrom("NO ACTION", "CASCADE", ...optional ? ["SET NULL"] : []),
    cells: fc.array(fc.constantFrom<number | null>(...IDS, ...optional ? [null] : []), { minLength: 4, maxLength: 4 }),
  });
const SCHEMA = fc.tuple(...KEYS.map(keyDrawn));
const WRITE = fc.record({
  target: fc.constantFrom("a", "a", "b"),
  ids: fc.shuffledSubarray(IDS, { minLength: 2, maxLength: 3 }),
  deletes: fc.array(fc.boolean(), { minLength: 9, maxLength: 9 }),
});
type Drawn = { action: string; cells: (number | null)[] }[];

async function build(db: Scratch, drawn: Drawn): Promise<void> {
  const keys = KEYS.map((key, i) => ({ ...key, ...drawn[i]! }));
  const constraint = ({ column, parent, action }: (typeof keys)[number]) =>
    `FOREIGN KEY (${column}) REFERENCES ${parent} (id) ON DELETE ${action}`;
  const statements = TABLES.map((table) =>
    `DROP TABLE IF EXISTS ${table} ${db.pick({ postgres: "CASCADE", other: "" })}`
  );
  const later: string[] = [];
  for (const table of TABLES) {
    const own = keys.filter((key) => key.table === table);
    const columns = own.map(({ column, optional }) => `${column} INTEGER${optional ? "" : " NOT NULL"}`);
    const key = { j: ["PRIMARY KEY (near, far)"], k: [] }[table] ?? ["PRIMARY KEY (id)"];
    const inline = db.engine === "postgres" ? [] : own.map(constraint);
    const rows = new Map(IDS.map((id, i) => {
      const cells = own.map(({ cells }) => String(cells[i]));
      return table === "j" ? [cells.join(), `(NULL, ${cells})`] : [String(id), `(${id}, ${cells})`];
    }));
    statements.push(`CREATE TABLE ${table} (${["id INTEGER", ...columns, ...key, ...inline]})`);
    statements.push(`INSERT INTO ${table} VALUES ${[...rows.values()]}`);
    if (db.engine === "postgres") later.push(...own.map((key) => `ALTER TABLE ${table} ADD ${constraint(key)}`));
  }
  const unchecked = db.pick({ sqlite: "PRAGMA foreign_keys = 0", mysql: "SET foreign_key_checks = 0" });
  if (unchecked) await db.sql(unchecked);
  await db.sql([...statements, ...later].join(";"));
}

function dangling(db: Scratch): Promise<unknown> {
  const counts = KEYS.map(({ table, column, parent }) =>
    `(SELECT COUNT(*) FROM ${table} x WHERE ${column} NOT IN (SELECT id FROM ${parent}) AND ${column} IS NOT NULL)`
  );
  return db.value(`SELECT ${counts.join(" + ")}`);
}

onEngines("no key dangles after a cascade or a merge, and their undo restores every table", async (db) => {
  const library = await db.library();
  const schemas = await fc.sample(SCHEMA, { seed: 15, numRuns: db.pick({ sqlite: 6, other: 2 }) });
  for (const [round, drawn] of schemas.entries()) {
    await build(db, drawn);
    const before = await db.dump(...TABLES);
    for (const [i, { target, ids, deletes }] of (await fc.sample(WRITE, { seed: round, numRuns: 4 })).entries()) {
      const lens = library.lens(target);
      const undo = db.path(`${round}-${i}.undo`);
      const told = JSON.stringify({ drawn, target, ids, i });
      const [into, ...rows] = ids;
      const lists = { cascadeTo: [] as string[], detach: [] as string[] };
      const cascade = (): ReturnType<typeof lens.delete> =>
        lens.delete({ where: { id: rows }, cascade: true, ...lists, undo }).catch((error) => {
          if (!error.details?.lists) throw error;
          for (const { list } of error.details.lists) lists[deletes.pop() ? "cascadeTo" : "detach"].push(list);
          return cascade();
        });
      const merges = i % 2 === 0;
      const { deleted, cascaded, dropped } = await (merges ? lens.merge(rows, { into, undo }) : cascade());
      const after = await db.dump(...TABLES);
      assert.equal(deleted, rows.length, told);
      assert.equal(await dangling(db), "0", told);
      for (const [at, table] of TABLES.entries()) {
        const gone = (table === target ? deleted : 0) + ((merges ? dropped : cascaded)?.[table] ?? 0);
        assert.equal(before[at]!.length - after[at]!.length, gone, `${table} in ${told}`);
      }
      await library.undo(undo);
      assert.deepEqual(await db.dump(...TABLES), before, told);
    }
  }
});
