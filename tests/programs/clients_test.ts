// What the engines' own clients and pandas write of a table, loaded into an empty copy of it.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { clientArguments, CLIENTS, everyType, hasClients } from "../support/clients.ts";
import { on, type Scratch } from "../support/scratch.ts";

const PYTHON = "/usr/bin/python3";
const hasPandas = spawnSync(PYTHON, ["-c", "import pandas, openpyxl"]).status === 0;

function client(db: Scratch, ...args: string[]): Uint8Array {
  const { status, stdout, stderr } = spawnSync(CLIENTS[db.engine], [...clientArguments(db), ...args], {
    env: { ...Deno.env.toObject(), MYSQL_PWD: decodeURIComponent(URL.parse(db.url)?.password ?? "") },
  });
  assert.equal(status, 0, String(stderr));
  return stdout;
}

async function loadsEqual(db: Scratch, file: string | Uint8Array, flags = ""): Promise<void> {
  await db.sql("DELETE FROM twin");
  await db.out(`import twin ${typeof file === "string" ? file : db.file("written", file)} ${flags}`);
  assert.deepEqual(
    await db.dump("twin"),
    await db.dump("original"),
    `${typeof file === "string" ? file : ""} ${flags}`,
  );
}

on(["postgres"], "what psql writes, as text and as CSV, loads to equal rows", async (db) => {
  await everyType(db);
  const copy = (options: string) => client(db, "-c", `\\copy original to stdout ${options}`);
  await loadsEqual(db, copy("with (header)"), "--input-format copy");
  await loadsEqual(db, copy(""), "--input-format copy --no-header");
  await loadsEqual(db, copy("with (format csv, header)"));
  await loadsEqual(db, copy("with (format csv, header, null 'NA', force_quote *, delimiter ';')"), "--null NA");
}, { ignore: !hasClients });

on(["mysql"], "what mariadb writes, with -B and INTO OUTFILE, loads to equal rows", async (db) => {
  await everyType(db);
  const batch = (...flags: string[]) =>
    client(
      db,
      "--default-character-set=utf8mb4",
      "-B",
      ...flags,
      "-e",
      "SET time_zone = '+00:00'; SELECT * FROM original",
    );
  await loadsEqual(db, batch(), "--input-format mysql");
  await loadsEqual(db, batch("-N"), "--input-format mysql --no-header");
  // A server that limits where it writes, as MySQL 8 does, may not share a folder with this test.
  if (await db.value("SELECT COALESCE(@@secure_file_priv, 'anywhere')") !== "anywhere") return;
  if (!await db.value("SELECT VERSION()").then((version) => version!.includes("MariaDB"))) return;
  Deno.chmodSync(db.folder, 0o777);
  client(db, "-e", `SET time_zone = '+00:00'; SELECT * FROM original INTO OUTFILE '${db.path("out.txt")}'`);
  await loadsEqual(db, "out.txt", "--input-format mysql --no-header");
}, { ignore: !hasClients });

on(["sqlite"], "what sqlite3 writes, as CSV and as JSON, loads to equal rows", async (db) => {
  const columns = await everyType(db);
  await loadsEqual(db, client(db, ".mode json", "SELECT * FROM original"));
  // Its CSV ends a blob at the first zero byte, and gives a float 15 digits.
  const exact = {
    raw: "nullif('\\x' || hex(raw), iif(raw IS NULL, '\\x', '')) AS raw",
    ratio: "nullif(quote(ratio), 'NULL') AS ratio",
  };
  const query = `SELECT ${columns.map((name) => exact[name] ?? name)} FROM original`;
  await loadsEqual(db, client(db, ".mode csv", ".headers on", query));
  await loadsEqual(db, client(db, ".mode csv", query), "--no-header");
}, { ignore: !hasClients });

const FRAME = String.raw`
import datetime as dt, decimal, pandas as pd
frame = pd.DataFrame({
  "id": [1, 2, 3], "body": ['a "b",\nc', "Łódź 😀", None], "amount": [7, None, -3], "ratio": [0.1, 1e-7, None],
  "price": [decimal.Decimal("1.50"), None, decimal.Decimal("-0.99")], "cost": [1.1 + 2.2, 19.99, None],
  "flag": [True, None, False], "born": [dt.date(1969, 7, 20), dt.date(2026, 3, 4), None],
  "seen": pd.to_datetime(["2026-03-08 02:30:00.250", None, "1999-12-31 23:59:59.000"]),
  "opens": [dt.time(9, 30), None, dt.time(23, 0, 5)], "doc": [{"a": [1, None]}, None, {"b": "it's"}]})
frame.to_csv("indexed.csv")
frame.to_csv("plain.tsv", sep="\t", index=False)
frame.to_excel("indexed.xlsx")
frame.to_json("lines.json", orient="records", lines=True, date_format="iso")
for orient in ["columns", "records", "index", "split", "table"]: frame.to_json(orient + ".json", orient=orient)
`;

on(["postgres"], "what pandas writes, in each of its layouts, loads to equal rows", async (db) => {
  await db.sql(`CREATE TABLE original (id int PRIMARY KEY, body text, amount int, ratio float8, price numeric(8,2),
    cost numeric(8,2), flag boolean, born date, seen timestamp, opens time, doc jsonb)`);
  await db.sql(`INSERT INTO original VALUES
    (1, E'a "b",\\nc', 7, 0.1, 1.5, 3.3, true, '1969-07-20', '2026-03-08 02:30:00.25', '09:30', '{"a": [1, null]}'),
    (2, 'Łódź 😀', NULL, 1e-7, NULL, 19.99, NULL, '2026-03-04', NULL, NULL, NULL),
    (3, NULL, -3, NULL, -0.99, NULL, false, NULL, '1999-12-31 23:59:59', '23:00:05', '{"b": "it''s"}')`);
  await db.sql("CREATE TABLE twin (LIKE original)");
  const { status, stderr } = spawnSync(PYTHON, ["-c", FRAME], { cwd: db.folder });
  assert.equal(status, 0, String(stderr));
  const files = [...Deno.readDirSync(db.folder)];
  assert.equal(files.length, 9);
  for (const { name } of files) await loadsEqual(db, name);
}, { ignore: !hasPandas });
