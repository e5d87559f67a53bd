import assert from "node:assert/strict";
import * as fc from "fast-check";
import { RowlensError } from "../../src/mod.ts";
import { onEngines, type Scratch } from "../support/scratch.ts";

const AWKWARD = [
  "",
  " ",
  "a",
  "A ",
  "NULL",
  "00123",
  "=1+1",
  "'=x",
  "-5",
  "a,b",
  'q"q',
  "\t",
  "l1\nl2",
  "\r",
  "\\N",
  "\\",
  "é😀",
  "\x0b",
  "\x1f",
  "_x0041_",
  "1,234",
  "\ufeff",
];
const text = fc.oneof(
  fc.constantFrom(...AWKWARD),
  fc.string({ unit: "grapheme", maxLength: 6 }).filter((text) => !text.includes("\0")),
);
const two = (min: number, max: number) => fc.integer({ min, max }).map((n) => String(n).padStart(2, "0"));
const date = fc.tuple(fc.integer({ min: 1000, max: 9999 }), two(1, 12), two(1, 28)).map((parts) => parts.join("-"));
const time = fc.tuple(two(0, 23), two(0, 59), two(0, 59), fc.constantFrom("", "", ".5", ".123456")).map((
  [h, m, s, f],
) => `${h}:${m}:${s}${f}`);
const integer = (bits: number) =>
  fc.bigInt(-(2n ** BigInt(bits)), 2n ** BigInt(bits)).map((n) =>
    Number.isSafeInteger(Number(n)) ? Number(n) : String(n)
  );
const decimal = (digits: number, scale: number) =>
  fc.bigInt(1n - 10n ** BigInt(digits), 10n ** BigInt(digits)).map((n) =>
    String(n).replace(/\d+/, (d) => d.padStart(scale + 1, "0").replace(new RegExp(`\\d{${scale}}$`), ".$&"))
  );

/** Each type with values as rowlens shows them. Some are past what an engine's column holds. */
function typesOf(db: Scratch): [string, fc.Arbitrary<unknown>][] {
  return [
    ["SMALLINT", integer(15)],
    ["BIGINT", integer(63)],
    ["DECIMAL(8,2)", decimal(8, 2)],
    ["DECIMAL(24,3)", fc.oneof(decimal(5, 3), decimal(24, 3))],
    ["DOUBLE PRECISION", fc.double({ noNaN: true, noDefaultInfinity: true }).map((n) => n + 0)],
    ["BOOLEAN", fc.boolean()],
    ["TEXT", text],
    ["VARCHAR(5)", text],
    ["CHAR(4)", fc.constantFrom("a", "ab ", "abcd", "")],
    ["DATE", date],
    [db.pick({ mysql: "TIME(6)", other: "TIME" }), time],
    [db.pick({ mysql: "DATETIME(6)", other: "TIMESTAMP" }), fc.tuple(date, time).map((parts) => parts.join(" "))],
    [
      db.pick({ postgres: "BYTEA", other: "BLOB" }),
      fc.uint8Array({ maxLength: 4 }).map((bytes) => `\\x${bytes.toHex()}`),
    ],
    [
      db.pick({ postgres: "JSONB", other: "JSON" }),
      fc.oneof(
        text,
        fc.integer(),
        fc.array(fc.oneof(text, fc.boolean())),
        fc.record({ k: text }).map((json) => ({ ...json })),
      ),
    ],
  ];
}

const LABELS = ["Ann", "ann", "Ann", "Bo", " Bo", "René", "Rene", null, "7"];

/** A table of random columns, with a link to a parent whose labels repeat, and a child that cascades. */
function worlds(db: Scratch) {
  return fc.array(fc.constantFrom(...typesOf(db)), { minLength: 1, maxLength: 4 }).chain((types) => {
    const row = fc.tuple(...types.map(([, values]) => fc.option(values, { freq: 6 }))).map((values) =>
      Object.fromEntries(values.map((value, i) => [`c${i}`, value]))
    );
    return fc.record({
      columns: fc.constant(types.map(([type], i) => `c${i} ${type}`).join(", ")),
      rows: fc.array(fc.tuple(row, fc.option(fc.integer({ min: 1, max: LABELS.length }))), {
        minLength: 2,
        maxLength: 6,
      }),
      edit: row,
    });
  });
}

type World = ReturnType<typeof worlds> extends fc.Arbitrary<infer T> ? T : never;

async function check(
  db: Scratch,
  numRuns: number,
  law: (t, world: World, refused: (call: Promise<unknown>) => Promise<boolean>) => Promise<void>,
) {
  await db.sql(
    `CREATE TABLE parent (id @ID, name VARCHAR(9)); INSERT INTO parent (name) VALUES ${
      LABELS.map((label) => label === null ? "(NULL)" : `('${label}')`)
    }`,
  );
  const refused = (call: Promise<unknown>) =>
    call.then(
      () => false,
      (error) =>
        error instanceof RowlensError && /^(bad_value|constraint|\w+_label)$/.test(error.code)
          ? true
          : Promise.reject(error),
    );
  await fc.assert(
    fc.asyncProperty(worlds(db), async (world) => {
      await db.sql(
        `DROP TABLE IF EXISTS child; DROP TABLE IF EXISTS t; CREATE TABLE t (id @ID, ${world.columns}, parent_id @REF(parent));
        CREATE TABLE child (id @ID, t_id @REF(t ON DELETE CASCADE))`,
      );
      await using library = await db.library();
      const t = library.lens("t");
      for (const [row, parent_id] of world.rows) await refused(t.insert({ ...row, parent_id }));
      await db.sql("INSERT INTO child (t_id) SELECT id FROM t");
      await law(Object.assign(t, { library }), world, refused);
    }),
    { seed: 4, numRuns, endOnFailure: true },
  );
}

onEngines("read, then write back: nothing changes", (db) =>
  check(db, 14, async (t) => {
    const before = await db.dump("t", "parent");
    for (const row of await t.select().rows()) await t.update(row, { key: row.id });
    for (const file of ["t.csv", "t.jsonl", "t.xlsx"]) {
      await db.out(`select t --output ${file}`);
      assert.equal((await t.import(db.path(file), { mode: "upsert" })).unchanged, before[0]!.length, file);
    }
    assert.deepEqual(await db.dump("t", "parent"), before);
  }));

onEngines("write, then read: you get what you wrote, or the write was refused", async (db) => {
  let accepted = 0;
  await check(db, 40, async (t, { rows, edit }, refused) => {
    for (const [i, [row]] of rows.entries()) {
      for (
        const [record, write] of [[row, () => t.insert({ ...row, id: 100 + i })], [
          edit,
          () => t.upsert({ ...edit, id: 100 + i }),
        ]]
      ) {
        if (await refused(write())) continue;
        assert.deepEqual(await t.get(100 + i, { fields: Object.keys(row) }), record);
        accepted++;
      }
    }
  });
  assert.ok(accepted > 150, `only ${accepted} writes were accepted`);
});

onEngines(
  "all or nothing: a refused write leaves no trace in any table",
  (db) =>
    check(db, 15, async (t, { rows, edit }, refused) => {
      const before = await db.dump("t", "parent", "child");
      const good = rows.map(([row], i) => ({ ...row, id: 50 + i, parent: `New ${i}` }));
      assert.ok(await refused(t.insertMany([...good, { id: 50 }], { createLinks: true })));
      assert.ok(await refused(t.insertMany([...good.map((row) => ({ ...row, parent: "Bo" })), { parent: "Ann" }])));
      const requests = [{ op: "update", target: "t", all: true, record: edit }, {
        op: "delete",
        target: "t",
        all: true,
      }, { op: "insert", target: "t", record: { parent_id: 99 } }];
      assert.ok(await refused(t.library.batch(requests)));
      assert.deepEqual(await db.dump("t", "parent", "child"), before);
    }),
);

onEngines(
  "a write and then its undo leave the tables as they were",
  (db) =>
    check(db, 15, async (t, { rows, edit }, refused) => {
      const [before, undo] = [await db.dump("t", "parent", "child"), db.path("undo")];
      const writes = [
        () => t.update({ ...edit, parent: "Bo" }, { all: true, undo }),
        () => t.delete({ all: true, undo }),
        () =>
          t.insertMany(rows.map(([row], i) => ({ ...row, id: 2 * i + 1, parent: `New ${i % 2}` })), {
            mode: "upsert",
            createLinks: true,
            undo,
          }),
      ];
      for (const write of writes) {
        if (!await refused(write())) await t.library.undo(undo);
        assert.deepEqual(await db.dump("t", "parent", "child"), before);
      }
    }),
);

onEngines("the quick export gives the same bytes as the plain one", async (db) => {
  let quick = 0;
  await check(db, 14, async () => {
    if (db.engine === "sqlite") await db.sql("INSERT INTO t (c0) VALUES ('odd'), (0.1 + 0.2), (9e999), (-7), (1e15)");
    for (const format of ["csv", "jsonl"]) {
      const { out, err } = await db.run(`select t --format ${format} --debug`);
      if (/OFFSET 20000/.test(err) && !/LEFT JOIN/.test(err)) quick++;
      assert.equal(out, await db.out(`select t --format ${format} --limit 1000`));
    }
  });
  assert.ok(quick >= 10, `the quick way was taken ${quick} times`);
});
