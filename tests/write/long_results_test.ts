// A diff, the returned rows and an undo are the same when they are too long for memory and go to disk.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { LongList } from "../../src/base/long_list.ts";
import { RestoredRows } from "../../src/write/undo/restored_rows.ts";
import { onEngines, type Scratch } from "../support/scratch.ts";

const DIGITS =
  "(SELECT 0 AS d UNION ALL SELECT 1 UNION ALL SELECT 2 UNION ALL SELECT 3 UNION ALL SELECT 4 UNION ALL SELECT 5)";

/** The numbers from 1 to 6 to the power of `places`. */
function numbers(places: number): string {
  const names = Array.from({ length: places }, (_, i) => `p${i}`);
  return `(SELECT 1 + ${names.map((name, i) => `${name}.d * ${6 ** i}`).join(" + ")} AS n FROM ${
    names.map((name) => `${DIGITS} ${name}`)
  }) numbers`;
}

async function filled(db: Scratch, rows: number): Promise<void> {
  await db.sql(`CREATE TABLE kind (id @ID, name VARCHAR(9)); INSERT INTO kind (name) VALUES ('odd');
    CREATE TABLE item (id INTEGER PRIMARY KEY, kind_id @REF(kind), qty INTEGER, doc ${
    db.pick({ postgres: "JSONB", other: "JSON" })
  });
    CREATE TABLE part (id INTEGER PRIMARY KEY, item_id @REF(item ON DELETE CASCADE));
    INSERT INTO item SELECT n, 1, n, '{"big":12345678901234567}' FROM ${numbers(6)} WHERE n <= ${rows};
    INSERT INTO part VALUES (1, 1), (2, 5000), (3, ${rows})`);
}

Deno.test("a long list holds what an array would, whatever is added and cut", () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(5000), fc.nat(5000)), { maxLength: 4 }), (steps) => {
      const list = new LongList<number>();
      const array: number[] = [];
      for (const [step, [added, cut]] of steps.entries()) {
        for (let i = 0; i < added; i++) [list, array].forEach((items) => items.push(i * 10 + step));
        array.length = Math.max(0, array.length - cut);
        list.truncate(array.length);
        assert.deepEqual([list.length, [...list]], [array.length, array]);
      }
    }),
    { seed: 18, numRuns: 30, examples: [[[[4000, 2000], [1, 1], [2000, 0]]]] },
  );
});

onEngines("a long diff and long returned rows are whole, in order and exact", async (db) => {
  await filled(db, 5000);
  const text = await db.out(["update", "item", "--all", "--set", "qty = qty + 1", "--dry-run", "--returning"]);
  const row = (id: number, qty: number) => `{"id":${id},"kind":"odd","qty":${qty},"doc":{"big":12345678901234567}}`;
  const ids = Array.from({ length: 5000 }, (_, i) => i + 1);
  const changes = ids.map((id) =>
    `{"op":"update","key":{"id":${id}},"before":${row(id, id)},"after":${row(id, id + 1)}}`
  );
  const rows = ids.map((id) => row(id, id + 1));
  assert.ok(
    text === `{"inserted":0,"updated":5000,"deleted":0,"rows":[${rows}],"dryRun":true,"changes":[${changes}]}\n`,
    text.slice(0, 300),
  );
  assert.match(
    await db.out("delete item --all --dry-run --format table"),
    /\.\.\. and 4800 more.*\nWould delete 5000 rows/,
  );
  const result = await (await db.library()).lens("item").delete({ all: true, dryRun: true });
  assert.deepEqual([Array.isArray(result.changes), result.changes!.length], [true, 5000]);
  assert.equal(await db.value("SELECT sum(qty) FROM item"), "12502500");
});

onEngines("a delete of many rows goes in batches, with its cascade, and its undo restores them all", async (db) => {
  await filled(db, 10_500);
  const before = await db.dump("item", "part");
  await db.fails("row_guard", "delete item --all --undo big.undo --max-rows 10499");
  assert.deepEqual(await db.json("delete item --all --undo big.undo"), {
    inserted: 0,
    updated: 0,
    deleted: 10_500,
    cascaded: { part: 3 },
  });
  assert.deepEqual(await db.dump("item", "part"), [[], []]);
  await db.out("undo big.undo");
  assert.deepEqual(await db.dump("item", "part"), before);
});

Deno.test("an undo knows the rows that it has put back when their names are on disk", async () => {
  const restored = new RestoredRows();
  for (let n = 0; n < 60_000; n++) await restored.add(`item "é${n}"`);
  assert.deepEqual([0, 49_999, 59_999, 60_000].map((n) => restored.has(`item "é${n}"`)), [true, true, true, false]);
});
