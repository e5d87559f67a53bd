import assert from "node:assert/strict";
import type { Connection } from "../../../src/connection/connection.ts";
import { raw } from "../../../src/sql/fragment.ts";
import type { ChangeKind, SideEffect } from "../../../src/sql/observer.ts";
import { on } from "../../support/scratch.ts";
import { connectionTo, isMariadb, roleWith } from "./roles.ts";

const KINDS: Record<string, ChangeKind> = { INSERT: "inserted", UPDATE: "updated", DELETE: "deleted" };
const WRITES = [
  "INSERT INTO t VALUES (3, 3), (4, 4)",
  "UPDATE t SET n = 1",
  "UPDATE t SET n = n",
  "UPDATE t SET id = id + 11",
  "UPDATE t SET n = (SELECT COUNT(*) FROM (SELECT n FROM t GROUP BY n) g)",
  "DELETE FROM t",
];
const ROWS = "INSERT INTO t VALUES (1, 1), (2, 2)";

async function effectsOf(connection: Connection, text: string, name = "t"): Promise<SideEffect[] | undefined> {
  const observer = await connection.observer();
  const table = (await connection.catalog.table({ name }))!;
  const work = async (): Promise<number> => (await connection.run(raw(text))).count;
  const measured = { table, kind: KINDS[text.slice(0, 6)]!, work };
  return await connection.transactions.run(() => observer.measure(measured), { discard: true });
}

function effect(name: string | undefined, counts: Partial<SideEffect>): SideEffect {
  return { ...name && { table: { name } }, inserted: 0, updated: 0, deleted: 0, ...counts };
}

async function verdictOf(connection: Connection, ...doomed: [name: string, condition: string][]): Promise<string> {
  const observer = await connection.observer();
  const rows = await Array.fromAsync(
    doomed,
    async ([name, condition]) => ({ table: (await connection.catalog.table({ name }))!, condition: raw(condition) }),
  );
  return await connection.transactions.run(() => observer.hiddenCascade!(rows));
}

on(["mysql"], "only what a trigger changes is a side effect, however the table is stored", async (db) => {
  const layouts = ["", "PARTITION BY HASH (id) PARTITIONS 2", ...await isMariadb(db) ? ["WITH SYSTEM VERSIONING"] : []];
  const connection = await connectionTo(db);
  await db.sql("CREATE TABLE log (n INT); INSERT INTO log VALUES (1), (2), (2)");
  for (const layout of layouts) {
    await db.sql(`CREATE TABLE t (id INT PRIMARY KEY, n INT) ${layout}; ${ROWS}; CREATE VIEW v AS SELECT * FROM t`);
    for (const text of WRITES) assert.deepEqual(await effectsOf(connection, text), [], `${layout}: ${text}`);
    assert.deepEqual(await effectsOf(connection, "DELETE FROM v", "v"), [], layout);
    for (const event of Object.keys(KINDS)) {
      await db.sql(`CREATE TRIGGER idle_${event} AFTER ${event} ON t FOR EACH ROW
        BEGIN DELETE FROM log WHERE n = 0; UPDATE log SET n = 1 WHERE n = 0; END`);
    }
    for (const text of WRITES) assert.deepEqual(await effectsOf(connection, text), [], `${layout}, idle: ${text}`);
    await db.sql("CREATE TRIGGER gone AFTER DELETE ON t FOR EACH ROW DELETE FROM log WHERE n = OLD.n");
    assert.deepEqual(await effectsOf(connection, "DELETE FROM t"), [effect("log", { deleted: 3 })], layout);
    await db.sql("DROP VIEW v; DROP TABLE t");
  }
});

on(["mysql"], "a side effect has its table's name where the triggers make that clear", async (db) => {
  await db.sql(`CREATE TABLE t (id INT PRIMARY KEY, n INT); ${ROWS};
    CREATE TABLE "a log" (note TEXT); CREATE TABLE total (id INT PRIMARY KEY, n INT); INSERT INTO total VALUES (1, 0);
    CREATE TRIGGER a AFTER UPDATE ON t FOR EACH ROW BEGIN
      INSERT INTO \`a log\` VALUES (REPLACE('update x set', 'x', 'y')); UPDATE total SET n = n + 1; END;
    CREATE TRIGGER b AFTER INSERT ON t FOR EACH ROW INSERT INTO total VALUES (1, 0) ON DUPLICATE KEY UPDATE n = n + 1;
    CREATE PROCEDURE wipe() DELETE FROM total;
    CREATE TRIGGER c AFTER DELETE ON t FOR EACH ROW CALL wipe()`);
  const owner = await connectionTo(db);
  const both = [effect("a log", { inserted: 2 }), effect("total", { updated: 2 })];
  assert.deepEqual(await effectsOf(owner, "UPDATE t SET n = 1"), both);
  assert.deepEqual(await effectsOf(owner, WRITES[0]!), [effect("total", { updated: 2 })]);
  assert.deepEqual(await effectsOf(owner, "DELETE FROM t"), [effect(undefined, { deleted: 1 })]);
  const clerk = await connectionTo(db, await roleWith(db, "SELECT, UPDATE ON t"));
  assert.deepEqual(await effectsOf(clerk, "UPDATE t SET n = 1"), [effect(undefined, { inserted: 2, updated: 2 })]);
  await assert.rejects(effectsOf(owner, ROWS), /same unique value/);
});

on(["mysql"], "a cascade into a table that the role cannot see is found, and nothing changes", async (db) => {
  await db.sql(
    `CREATE TABLE t (id INT PRIMARY KEY, n INT); ${ROWS}, (3, 3), (4, 4); CREATE TABLE lone (id INT PRIMARY KEY);
    CREATE TABLE seen (id CHAR(3) PRIMARY KEY, t INT, FOREIGN KEY (t) REFERENCES t (id) ON DELETE CASCADE);
    CREATE TABLE kept (id INT PRIMARY KEY, t INT, FOREIGN KEY (t) REFERENCES t (id) ON DELETE SET NULL);
    CREATE TABLE hidden (t INT, seen CHAR(3), blocks INT, FOREIGN KEY (t) REFERENCES t (id) ON DELETE CASCADE,
      FOREIGN KEY (seen) REFERENCES seen (id) ON DELETE CASCADE, FOREIGN KEY (blocks) REFERENCES t (id));
    INSERT INTO seen VALUES ('a', 1), ('b', 2), ('c', 3); INSERT INTO kept VALUES (1, 1), (2, 2);
    INSERT INTO hidden VALUES (1, 'c', 4)`,
  );
  const before = await db.dump("t", "seen", "kept", "hidden");
  const deleting = (connection: Connection, id: number): Promise<string> =>
    verdictOf(connection, ["seen", `t = ${id}`], ["t", `id = ${id}`]);
  const as = async (...grants: string[]): Promise<Connection> => connectionTo(db, await roleWith(db, ...grants));

  assert.equal(await deleting(await connectionTo(db), 1), "no");
  assert.equal(await deleting(await as(`SELECT, DELETE ON \`${db.name.slice(0, -1)}_\`.*`), 1), "no");
  const editor = await as(...["t", "seen", "kept"].map((name) => `SELECT, UPDATE, DELETE ON ${name}`));
  const verdicts = await Array.fromAsync([1, 2, 3, 4], (id) => deleting(editor, id));
  assert.deepEqual(verdicts, ["yes", "unknown", "yes", "unknown"]);
  const deleter = await as("SELECT, DELETE ON t", "SELECT, DELETE ON lone");
  assert.equal(await verdictOf(deleter, ["t", "id = 2"]), "yes");
  assert.equal(await verdictOf(deleter, ["lone", "id = 2"]), await isMariadb(db) ? "no" : "yes");
  assert.deepEqual(await db.dump("t", "seen", "kept", "hidden"), before);
});

on(["mysql"], "a database has one id by any name of this machine, and another database has another", async (db) => {
  const idAt = async (url: string): Promise<string> =>
    (await (await (await connectionTo(db, url)).observer()).database()).id;
  const id = await idAt(db.url);
  assert.equal(await idAt(db.url.replace("127.0.0.1", "localhost")), id);
  assert.notEqual(await idAt(db.url.replace(db.name, "mysql")), id);
});

on(["mysql"], "rows that are inserted together get their own numbers, or are not inserted", async (db) => {
  await db.sql(`CREATE TABLE t (id @ID, n INT); CREATE TABLE odd (id @ID, n INT);
    CREATE TRIGGER own BEFORE INSERT ON odd FOR EACH ROW SET NEW.id = 100 - NEW.n`);
  const mariadb = await isMariadb(db);
  const owner = await connectionTo(db);
  const clerk = await connectionTo(db, await roleWith(db, "INSERT ON odd"));
  await owner.run(raw("SET auto_increment_increment = 3"));
  for (
    const [connection, name, works] of [[clerk, "odd", false], [owner, "t", true], [owner, "odd", mariadb]] as const
  ) {
    const table = (await connection.catalog.table({ name }))!;
    const rows = [1, 2, 3, 4, 5, 6, 7].map((n) => [n]);
    const numbers = await connection.bulk.insertNumbered!(table, [table.columns[1]!], rows);
    assert.equal(numbers?.length, works ? 7 : undefined, name);
    assert.deepEqual(numbers?.map(String) ?? [], await db.column(`SELECT id FROM ${name} ORDER BY n`));
  }
});
