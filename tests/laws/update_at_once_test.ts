// An update in one statement against the same update row by row, which a raw condition asks for.
import assert from "node:assert/strict";
import { on, onEngines, type Scratch } from "../support/scratch.ts";

const ROWS = 10_020;
/** The rows after these are all alike, and the table that goes row by row has only one of them. */
const FILLED = 60;

async function fill(db: Scratch): Promise<void> {
  let seed = 18;
  function pick(...choices: (string | number)[]): string | number {
    seed = (Math.imul(seed, 1103515245) + 12345) >>> 0;
    return choices[Math.floor(seed / 2 ** 32 * choices.length)]!;
  }
  const rows = Array.from(
    { length: ROWS },
    (_, i) =>
      i >= FILLED ? `(${i}, NULL, 7, NULL, NULL, 'ab', TRUE, NULL, 2)` : `(${[
        i,
        pick("NULL", 0, 1, -3, 7, 2147483647),
        pick("NULL", 0, 2, 7),
        pick("NULL", 0, 0.05, -0.05, 1.15, -2.5, 19.99, 1234.35, 3),
        pick("NULL", 0, 0.1, -1.5, 1e-7, 12345.678),
        pick("NULL", "''", "'ab'", "'AB'", "'ab '", "'áb'", "'abcde'"),
        pick("NULL", "TRUE", "FALSE"),
        pick("NULL", "'2020-01-31 10:00:00'", "'2024-02-29 23:59:59'"),
        pick("NULL", 1, 2),
      ]})`,
  );
  const time = db.pick({ postgres: "TIMESTAMP(0)", other: "DATETIME" });
  await db.sql("CREATE TABLE tag (id INTEGER PRIMARY KEY, name VARCHAR(9)); INSERT INTO tag VALUES (1, 'x'), (2, 'y')");
  for (const table of ["quick", "plain"]) {
    await db.sql(`CREATE TABLE ${table} (id INTEGER PRIMARY KEY, n INTEGER, m INTEGER, price DECIMAL(8,2),
      f DOUBLE PRECISION, s VARCHAR(5), b BOOLEAN, seen ${time}, tag_id INTEGER, FOREIGN KEY (tag_id) REFERENCES tag (id));
      INSERT INTO ${table} VALUES ${table === "quick" ? rows : rows.slice(0, FILLED + 1)}`);
  }
}

/** Runs an update both ways, and says whether one statement did it. */
async function compare(db: Scratch, args: string[], flags: string[] = []): Promise<boolean> {
  const quick = await db.run(["update", "quick", "--all", ...args, ...flags, "--debug"]);
  const plain = await db.run(["update", "plain", "--where-sql", "1 = 1", "--no-history", ...args]);
  const what = `${args.join(" ")}: ${quick.err.slice(-600)}`;
  const errorOf = (err: string) => /^error: .*/m.exec(err)?.[0].replaceAll("plain", "quick");
  assert.deepEqual([quick.code, quick.out, errorOf(quick.err)], [
    plain.code,
    plain.out.replace(String(FILLED + 1), String(ROWS)),
    errorOf(plain.err),
  ], what);
  const cells = ["n", "m", "price", "f", "s", "b", "seen", "tag_id"].flatMap((name) =>
    db.engine === "sqlite" ? [name, `typeof(${name})`] : [name]
  );
  const stored = (table: string) => db.sql(`SELECT ${cells} FROM ${table} WHERE id <= ${FILLED} ORDER BY id`);
  assert.deepEqual(await stored("quick"), await stored("plain"), what);
  return !/ORDER BY .quick/.test(quick.err);
}

const set = (...assignments: string[]) => assignments.flatMap((assignment) => ["--set", assignment]);

onEngines("an update in one statement stores, counts and refuses as it does row by row", async (db) => {
  await fill(db);
  const isSqlite = db.engine === "sqlite";
  const cases: [args: string[], atOnce: boolean][] = [
    [set("n = n + 1"), isSqlite],
    [set("n = n * 9223372036854775807"), false],
    [set("n = n / 2"), false],
    [set("s = s || '    '"), isSqlite],
    [set("price = price * 1.1", "f = f * -3", "b = not b", "s = trim(s)"), true],
    [set("price = price / 3 - n % 5"), true],
    [set("price = price * 100000000000000.7"), false],
    [set("price = 0.5 * price + 0.005"), true],
    [set("seen = seen + interval '1 day'"), !isSqlite],
    [set("n = n % 9", "price = n % 4 + price"), true],
    [set("price = price * -0.5"), true],
    [set("price = price - 0.125"), true],
    [["s=ab", "m=7", "b=true", "tag=y"], true],
    [["tag=z"], false],
    [["tag_id=9"], false],
    [["price=1.005"], isSqlite],
    [["price=1.5", "f=0.1", "seen=2020-01-31 10:00:00", "s:=null"], true],
    [set("n = m", "m = n"), db.engine !== "mysql"],
  ];
  const ways: [string[], boolean][] = [];
  for (const [args] of cases) ways.push([args, await compare(db, args, ["--no-history"])]);
  assert.deepEqual(ways, cases);
  assert.equal(await compare(db, ["n=7"], ["--expect", String(ROWS)]), true);
  const { details } = await db.fails("row_guard", `update quick --all n=8 --max-rows ${ROWS - 1}`);
  assert.deepEqual(details, { maxRows: ROWS - 1, touched: ROWS });
  assert.equal(await db.value("SELECT COUNT(*) FROM quick WHERE n = 7"), String(ROWS));
});

on(["sqlite"], "a value of another type than its column's sends an update row by row", async (db) => {
  await fill(db);
  for (const table of ["quick", "plain"]) {
    await db.sql(
      `UPDATE ${table} SET n = 1.5, price = 'abc', f = 'x', b = 'true', s = CAST(x'61ff' AS TEXT) WHERE id = 3`,
    );
  }
  for (const assignment of ["n = n + 1", "price = coalesce(price, price)", "f = coalesce(f, f)", "s = trim(s)"]) {
    assert.equal(await compare(db, set(assignment)), false, assignment);
  }
  assert.equal(await compare(db, ["b=true"]), false);
});

on(["postgres", "mysql"], "an update in one statement does not write a row that stays the same", async (db) => {
  await fill(db);
  if (db.engine === "mysql") {
    await db.sql("CREATE TABLE log (id INTEGER)");
    await db.sql("CREATE TRIGGER logged AFTER UPDATE ON quick FOR EACH ROW INSERT INTO log VALUES (NEW.id)");
  }
  const changing = await db.column("SELECT id FROM quick WHERE m IS NULL OR m <> 7 ORDER BY id");
  assert.equal(await compare(db, ["m=7"]), true);
  const written = db.pick({
    mysql: "SELECT id FROM log ORDER BY id",
    other: `SELECT id FROM quick WHERE NOT xmin = (SELECT xmin FROM quick WHERE id = ${ROWS - 1}) ORDER BY id`,
  });
  assert.deepEqual(await db.column(written), changing);
});
