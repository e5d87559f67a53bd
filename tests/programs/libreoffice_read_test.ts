import assert from "node:assert/strict";
import { run } from "../../scripts/bundle.ts";
import { findProgram } from "../../scripts/servers.ts";
import { onEngines } from "../support/scratch.ts";

onEngines("what LibreOffice writes of every column type, as ods and as xlsx, loads to equal rows", async (db) => {
  const own = db.pick({
    postgres: "at TIMESTAMP(6), data BYTEA, doc JSONB, code UUID, more INT[]",
    mysql: "at DATETIME(6), data BLOB, doc JSON, code CHAR(36), more SET('a','b')",
    sqlite: "at DATETIME, data BLOB, doc JSON, code UUID, more",
  });
  const columns = `id BIGINT PRIMARY KEY, n SMALLINT, price DECIMAL(8,2), ratio DOUBLE PRECISION, ok BOOLEAN,
    body TEXT, day DATE, clock TIME, ${own}`;
  for (const table of ["t", "ods", "xlsx"]) await db.sql(`CREATE TABLE ${table} (${columns})`);
  const library = await db.library();
  const rows = [
    {
      id: 1,
      n: -7,
      price: "1234.50",
      ratio: 0.1,
      ok: true,
      body: '  Zoë  "<b>"\nsecond line ',
      day: "2024-02-29",
      clock: "13:14:15",
      at: "2024-01-01 23:59:59",
      data: "\\x00ff",
      doc: { a: [1, "x"] },
      code: "123e4567-e89b-12d3-a456-426614174000",
      more: db.pick<unknown>({ postgres: [1, 2], mysql: "a,b", sqlite: 2.5 }),
    },
    { id: "1234567890123456789", n: 0, ratio: 1e-20, ok: false, body: "00123", day: "1850-01-01" },
    { id: 2, body: "=1+1\tx", at: "2024-01-01 00:00:00.123456" },
    { id: 3, price: "0.00", at: "2024-01-01 00:00:00" },
    { id: 4 },
  ];
  for (const row of rows) await library.lens("t").insert(row);
  await db.out("select t --output t.xlsx");
  for (const format of ["ods", "xlsx"]) {
    const profile = `-env:UserInstallation=file://${db.path("profile")}`;
    await run("soffice", [
      profile,
      "--headless",
      "--convert-to",
      format,
      "--outdir",
      db.path("saved"),
      db.path("t.xlsx"),
    ]);
    await library.lens(format).import(db.path(`saved/t.${format}`));
    assert.deepEqual(await db.dump(format), await db.dump("t"), format);
  }
}, { ignore: !findProgram("soffice") });
