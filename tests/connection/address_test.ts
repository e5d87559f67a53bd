import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { freePort } from "../../scripts/servers.ts";
import { parseAddress } from "../../src/connection/address.ts";
import { on } from "../support/scratch.ts";

Deno.test("URLs, DSNs and paths give their parts", () => {
  const cases = {
    "postgresql://u:p%40%2F@ss@[::1]:5433/my%20db?sslmode=require": {
      engine: "postgres",
      user: "u",
      password: "p@/@ss",
      host: "::1",
      port: "5433",
      database: "my db",
      options: { sslmode: "require" },
    },
    "postgres:///db?host=/run/postgresql": { engine: "postgres", database: "db", host: "/run/postgresql", options: {} },
    "mariadb://h/db": { engine: "mysql", host: "h", database: "db", options: {} },
    "dbi:Pg:dbname=x;host=h": { engine: "postgres", database: "x", host: "h", options: {} },
    "dbi:mysql:database=x;host=h;port=3306;mysql_ssl=1": {
      engine: "mysql",
      database: "x",
      host: "h",
      port: "3306",
      options: { "ssl-mode": "REQUIRED" },
    },
    "DBI:mysql:x:h:3306": { engine: "mysql", database: "x", host: "h", port: "3306", options: {} },
    ...Object.fromEntries(
      ["dbi:SQLite:dbname=/a/f.db", "sqlite:/a/f.db", "sqlite:///a/f.db", "/a/f.db"].map((
        text,
      ) => [text, { engine: "sqlite", database: "/a/f.db", options: {} }]),
    ),
  };
  for (const [text, address] of Object.entries(cases)) {
    assert.deepEqual(JSON.parse(JSON.stringify(parseAddress(text))), address, text);
  }
});

Deno.test("Windows' paths and file URLs name their files", () => {
  const cases = {
    "\\\\server\\share\\x.db": "\\\\server\\share\\x.db",
    "C:/Users/a@b/x.db": "C:/Users/a@b/x.db",
    "C:\\Users\\a@b\\x.db": "C:\\Users\\a@b\\x.db",
    "C://x.db": "C://x.db",
    "file:///C:/x.db": "C:/x.db",
    "file:///C:/Users/a@b/my%20x.db": "C:/Users/a@b/my x.db",
    "file:///home/a@b/x.db": "/home/a@b/x.db",
    "sqlite:///C:\\x.db": "C:\\x.db",
    "jdbc:sqlite:C:/x.db": "C:/x.db",
    "sqlite:///:memory:": ":memory:",
  };
  for (const [text, path] of Object.entries(cases)) assert.equal(parseAddress(text).database, path, text);
});

on(["sqlite"], "a password is never printed, wherever it is typed", async (db) => {
  const at = `127.0.0.1:${freePort()}`;
  const addresses = [
    `postgres://u:hunter2@${at}/d`,
    `mysql://u:hunter2@${at}/d`,
    `postgres://u:hunter2/x@${at}/d`,
    `postgres://u:hunter2?x@${at}/d`,
    `postgres:/u:hunter2@${at}`,
    `oracle://u:hunter2@${at}`,
    `dbi:Pg:host=127.0.0.1;port=${at.split(":")[1]};password=hunter2`,
    ...["password=hunter2", "password = 'a hunter2'", "password=a;hunter2", "password=a hunter2", "sslpassword=hunter2"]
      .map((setting) => `host=127.0.0.1 port=${at.split(":")[1]} ${setting}`),
    "Server=h;User Id=u;Password=hunter2",
    `jdbc:mysql://${at}/d?user=u&password=hunter2`,
    `jdbc:postgresql://${at}/d?user=u;password=hunter2`,
    `jdbc:oracle:thin:u/hunter2@${at}`,
    `postgresql+psycopg2://u:hunter2@${at}/d`,
    `mysql://${at}/d?ssl={"passphrase":"hunter2"}`,
  ];
  const lines = [...addresses.map((address) => ["ping", "--db", address]), ["select", addresses[0]!], [
    "ping",
    `--dbb=${addresses[0]}`,
  ], [addresses[0]!]];
  const misplaced = ["host=h password = 'a hunter2'", "password=a&hunter2 host=h", "pg://h/d?sslpassword=hunter2"];
  for (const line of [...lines, ...misplaced.flatMap((address) => [["select", address], [address]])]) {
    const { code, out, err } = await db.run([...line, "--debug"]);
    assert.deepEqual([code > 1, (out + err).includes("hunter2")], [true, false], `${line}: ${err}`);
  }
});

on(["sqlite"], "a mistyped SQLite path is an error, and makes no file", async (db) => {
  assert.equal((await db.fails("connection", "tables --db tset.db")).exit, 3);
  await db.fails("connection", ["tables", "--db", db.file("notes.txt", "not a database, but long enough to look at")]);
  assert.equal(existsSync(db.path("tset.db")), false);
});

on(["sqlite"], "the database is --db, else ROWLENS_DB, else the default profile, else DATABASE_URL", async (db) => {
  for (const name of ["flag", "variable", "profile", "url"]) db.file(`data/${name}.db`, "");
  const chosen = async (line: string, env: object) =>
    (await db.json(`ping --format json ${line}`, { env: { DATABASE_URL: "data/url.db", ROWLENS_DB: "", ...env } }))
      .database;
  assert.equal(await chosen("", {}), "sqlite:data/url.db");
  db.file(
    "rowlens.yaml",
    "default: a\nprofiles:\n  a: data/${NAME:-profile}.db\n  b: { engine: sqlite, database: '${UNSET}' }\n",
  );
  assert.deepEqual([
    await chosen("", {}),
    await chosen("", { ROWLENS_DB: "data/variable.db" }),
    await chosen("--db a", { ROWLENS_DB: "x", NAME: "flag" }),
  ], ["profile", "variable", "flag"].map((name) => `sqlite:data/${name}.db`));
  assert.match((await db.fails("bad_spec", "ping --db b")).message, /rowlens.yaml line 4: .*UNSET/);
  assert.match((await db.fails("usage", "ping --db aa")).hint, /"a"/);
});

on(
  ["sqlite"],
  "reads go to the replicas by weight and pass over a dead one, and writes go to the primary",
  async (db) => {
    await db.sql("CREATE TABLE t (name TEXT); INSERT INTO t VALUES ('x')");
    for (const name of ["heavy", "light"]) {
      await db.sql(
        `UPDATE t SET name = '${name}'; VACUUM INTO '${db.path(`${name}.db`)}'; UPDATE t SET name = 'primary'`,
      );
    }
    db.file(
      "rowlens.yaml",
      "profiles:\n  main:\n    url: test.db\n    replicas: [{ url: heavy.db, weight: 9 }, light.db, { url: dead.db, weight: 50 }]",
    );
    const read = { op: "values", target: "t", field: "name" };
    const input = [...new Array(300).fill(read), { op: "insert", target: "t", record: { name: "new" } }, {
      op: "begin",
    }, read].map((request) => JSON.stringify(request)).join("\n");
    const answers = (await db.rows("stdio --allow-write --db main", { input })).map(({ result }) =>
      String(result.values)
    );
    const [heavy, light] = ["heavy", "light"].map((name) => answers.filter((answer) => answer === name).length);
    assert.deepEqual([heavy + light, light > 0 && heavy > 2 * light, answers.at(-1)], [300, true, "new,primary"]);
  },
);

on(["postgres", "mysql"], "a database's name does not make its absence a matter of TLS", async (db) => {
  const { hint } = await db.fails("connection", ["tables", "--db", db.url.replace(db.name, "no_tls_hassle")]);
  assert.doesNotMatch(hint, /TLS/);
});
