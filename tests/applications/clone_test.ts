// Clones databases that were not made for rowlens, and compares them through the engines' own clients.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { clientArguments, CLIENTS, hasClients } from "../support/clients.ts";
import { on, Scratch } from "../support/scratch.ts";
import { installZabbix } from "./install.ts";

const NORTHWIND = Deno.env.get("ROWLENS_TEST_NORTHWIND") ?? "";
const WITH_NORTHWIND = { ignore: !hasClients || !NORTHWIND || !existsSync(join(NORTHWIND, "sqlite.sql")) };
const WHEN_ASKED = { ignore: !Deno.env.get("ROWLENS_TEST_APPLICATIONS") };

function tablesOf(db: Scratch): Promise<(string | null)[]> {
  const schema = db.pick({ postgres: "current_schema()", mysql: "DATABASE()" });
  return db.column(db.pick({
    sqlite: "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%'",
    other:
      `SELECT table_name FROM information_schema.tables WHERE table_type = 'BASE TABLE' AND table_schema = ${schema}`,
  }));
}

/** A table as the engine's client prints it, in sorted lines that tell NULL from empty text. */
function printed(db: Scratch, table: string): string[] {
  const input = db.pick({
    sqlite: `.mode quote\nSELECT * FROM "${table}";`,
    postgres: `COPY "${table}" TO STDOUT;`,
    mysql: `SELECT * FROM \`${table}\`;`,
  });
  const flags = db.pick({ mysql: ["--binary-as-hex", "--default-character-set=utf8mb4"], other: [] });
  const env = { ...Deno.env.toObject(), MYSQL_PWD: decodeURIComponent(URL.parse(db.url)?.password ?? "") };
  const options = { input, env, encoding: "utf8", maxBuffer: 1 << 28 } as const;
  const { status, stdout, stderr } = spawnSync(CLIENTS[db.engine], [...clientArguments(db), ...flags], options);
  assert.equal(status, 0, stderr);
  return stdout.split("\n").sort();
}

async function checkClone(source: Scratch, target: Scratch): Promise<void> {
  await target.out(`apply ${source.url} --keep-keys`);
  let rows = 0;
  for (const table of await tablesOf(source)) {
    assert.deepEqual(printed(target, table!), printed(source, table!), table!);
    rows += Number(await source.value(`SELECT COUNT(*) FROM "${table}"`));
  }
  assert.ok(rows > 3000);
  const { unchanged, changes } = await target.json(`diff ${source.url} --keep-keys`);
  assert.deepEqual({ unchanged, changes }, { unchanged: rows, changes: [] });
}

async function loadNorthwind(db: Scratch): Promise<void> {
  await db.sql(await Deno.readTextFile(join(NORTHWIND, `${db.engine}.sql`)));
}

async function emptyTables(db: Scratch): Promise<void> {
  const tables = (await tablesOf(db)).map((table) => `"${table}"`);
  await db.sql(db.pick({
    postgres: `TRUNCATE ${tables}`,
    sqlite: `BEGIN; PRAGMA defer_foreign_keys = ON; ${tables.map((table) => `DELETE FROM ${table};`).join("")} COMMIT`,
  }));
}

on(["sqlite", "postgres"], "one apply clones Northwind, and a diff then finds nothing", async (source) => {
  await using target = await Scratch.create(source.engine);
  for (const db of [source, target]) await loadNorthwind(db);
  await emptyTables(target);
  await checkClone(source, target);
}, WITH_NORTHWIND);

on(["sqlite", "postgres"], "Northwind does not differ from the files that are pulled from it", async (db) => {
  await loadNorthwind(db);
  for (const [folder, flags] of Object.entries({ natural: "", keyed: "--keep-keys" })) {
    await db.out(`pull ${folder} ${flags}`);
    assert.deepEqual((await db.json(`diff ${folder}`)).changes, []);
  }
}, WITH_NORTHWIND);

on(["mysql", "postgres"], "one apply clones Zabbix, and a diff then finds nothing", async (source) => {
  await using target = await Scratch.create(source.engine);
  await installZabbix(source);
  await installZabbix(target, ["schema"]);
  await checkClone(source, target);
}, WHEN_ASKED);
