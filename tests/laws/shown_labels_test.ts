// Law 5 for links: a label, as it is output, finds its own row. So an export with unique labels can be imported.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { onEngines, type Scratch } from "../support/scratch.ts";

const LABELS = [
  null,
  null,
  "",
  " ",
  "Ann",
  "Ann",
  "ann",
  " Ann",
  "1",
  "2",
  "02",
  "#1",
  "#2",
  "#9",
  "# 1",
  "Ann #1",
  "Ann #3",
  "#1 #1",
  "#",
  "é",
];

/** Each way for a child to point at the parent. None has a foreign key where a key may dangle. */
const SHAPES = [
  { field: "parent", column: "parent_id", keyType: "INTEGER", constrained: true },
  { field: "parentid", column: "parentid", keyType: "INTEGER", constrained: true },
  { field: "parent", column: "parent_id", keyType: "INTEGER", constrained: false },
  { field: "owner", column: "owner", keyType: "VARCHAR(9)", constrained: true },
];

const worlds = fc.record({
  shape: fc.constantFrom(...SHAPES),
  numeric: fc.constantFrom(false, false, false, true),
  labels: fc.array(fc.constantFrom(...LABELS), { minLength: 3, maxLength: 6 }),
});

type World = typeof worlds extends fc.Arbitrary<infer T> ? T : never;

/** Makes a child for each parent, one with no parent, and where it can one whose parent is missing. */
async function build(db: Scratch, { shape: { column, keyType, constrained }, numeric, labels }: World) {
  const foreignKey = constrained ? `, FOREIGN KEY (${column}) REFERENCES parent (id)` : "";
  const spell = (label: string | null) => label === null ? "NULL" : numeric ? label.length : `'${label}'`;
  const keys = [...labels.map((_, i) => `'${i + 1}'`), "NULL", ...constrained ? [] : ["'9'"]];
  await db.sql(`DROP TABLE IF EXISTS child; DROP TABLE IF EXISTS copy; DROP TABLE IF EXISTS parent;
    CREATE TABLE parent (id ${keyType} PRIMARY KEY, name ${numeric ? "INTEGER" : "VARCHAR(9)"});
    CREATE TABLE child (id INTEGER PRIMARY KEY, ${column} ${keyType}${foreignKey});
    CREATE TABLE copy (id INTEGER PRIMARY KEY, ${column} ${keyType}${foreignKey});
    INSERT INTO parent VALUES ${labels.map((label, i) => `('${i + 1}', ${spell(label)})`)};
    INSERT INTO child VALUES ${keys.map((key, i) => `(${i + 1}, ${key})`)}`);
}

onEngines("what a link shows finds its own row, and with unique labels copies its key", (db) =>
  fc.assert(
    fc.asyncProperty(worlds, async (world) => {
      await build(db, world);
      await using library = await db.library({ allLinks: true });
      const child = library.lens("child");
      const { field } = world.shape;
      const found = (where: Record<string, unknown>) => child.select({ where }).list();
      const plain = await child.select().rows();
      const unique = await child.select({ uniqueLabels: true }).rows();
      const linked = plain.filter((row) => row[field] !== null).map(({ id }) => id);
      assert.equal(linked.length, plain.length - 1, "only a NULL key reads as NULL");

      for (const { id, [field]: shown } of [...plain, ...unique]) {
        const equal = await found({ [field]: shown });
        assert.ok(equal.includes(id!), `${JSON.stringify(shown)} finds row ${id}`);
        const others = await found({ [field]: { "!=": shown } });
        assert.deepEqual(others, linked.filter((other) => !equal.includes(other!)), "!= finds the other rows");
      }
      for (const rows of [plain, unique]) {
        assert.equal((await child.insertMany(rows, { mode: "update" })).unchanged, rows.length);
      }
      await library.lens("copy").insertMany(unique);
      assert.deepEqual(await db.dump("copy"), await db.dump("child"));
    }),
    { seed: 11, numRuns: 40, endOnFailure: true },
  ));
