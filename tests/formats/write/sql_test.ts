import assert from "node:assert/strict";
import { on } from "../../support/scratch.ts";

on(["sqlite"], "INSERT statements have stored keys and columns, and what is not stored is refused", async (db) => {
  await db.sql(`CREATE TABLE team (id INTEGER PRIMARY KEY, name TEXT);
    CREATE TABLE t (id INTEGER PRIMARY KEY, team_id INT REFERENCES team, at DATETIME, ok BOOLEAN, twice AS (id * 2));
    INSERT INTO team VALUES (1, 'Red'), (2, 'Blue');
    INSERT INTO t VALUES (1, 1, 1577836800000, 't'), (2, 2, NULL, 'f')`);
  await db.out("select t --order team --dialect mysql --output t.sql");
  assert.ok(
    db.read("t.sql").includes(
      "INSERT INTO `t` (`id`, `team_id`, `at`, `ok`) VALUES\n  (2, 2, NULL, FALSE),\n  (1, 1, '2020-01-01 00:00:00', TRUE);\nCOMMIT;",
    ),
    db.read("t.sql"),
  );
  assert.match(
    await db.out("get t 1 --fields 'team, at as made' --format sql --into old.u"),
    /INSERT INTO "old"."u" \("team_id", "made"\) VALUES\n {2}\(1, 1577836800000\);/,
  );
  assert.doesNotMatch(await db.out("select t team=Red id=2 --format sql"), /INSERT/);
  const refused = {
    "select t --fields team.name --format sql": /"team.name" is in another table/,
    "select t --fields 'id + 1 as n' --format sql": /"n" is computed/,
    "select t --fields twice --format sql": /computes "twice"/,
    "query 'select 1' --format sql": /--into/,
    "select t --dialect mysql": /--format sql/,
    "delete t 1 --format sql": /delete has no form in sql/,
  };
  for (const [line, message] of Object.entries(refused)) {
    const { code, out, err } = await db.run(line);
    assert.deepEqual([code, out], [2, ""], line);
    assert.match(err, message);
  }
  await db.out("select t --sql --output query.sql");
  assert.match(db.read("query.sql"), /^SELECT/);
});
