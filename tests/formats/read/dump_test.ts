import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { loader } from "../../support/loading.ts";
import { on, rejects } from "../../support/scratch.ts";

const bytes = (text: string) => Buffer.from(text, "latin1");

on(["sqlite"], "COPY's and MySQL's text is read exactly", async (db) => {
  await db.sql("CREATE TABLE t (name TEXT, x INTEGER, data BLOB)");
  const { gives, load } = await loader(db, "t", "name, x, quote(data)");
  const rows = [['"a\tb\nc\\', null, "X'00FF'"], ["NULL", "2", "X''"], [null, null, "NULL"], ["\\N é", "4", "NULL"]];
  const copy = 'name\tx\tdata\n"a\\tb\\nc\\\\\t\\N\t\\\\x00ff\nNULL\t2\t\\\\x\n\\N\t\\N\t\\N\n\\\\N é\t4\t\\N\n';
  for (
    const content of [copy, `${copy}\\.\n\n`, copy.replaceAll("\n", "\r\n"), Buffer.from(`\ufeff${copy}`, "utf16le")]
  ) {
    await gives(content, rows, { inputFormat: "copy" });
  }
  const outfile = '"a\\\tb\\\nc\\\\\t\\N\t\\0\xff\nNULL\t2\t\n\\N\t\\N\t\\N\n\\\\N \xc3\xa9\t4\t\\N\n';
  await gives(bytes(outfile), rows, { inputFormat: "mysql", noHeader: true, fields: "name,x,data" });
  const batch = "name\tx\tdata\na\\nb\r\tNULL\t0x00FF\n";
  await gives(batch, [["a\nb\r", null, "X'00FF'"]], { inputFormat: "mysql", note: /NULL is read as no value[^]*hex/ });
  await gives("name\nNULL\n\n", [["NULL", null, "NULL"], ["", null, "NULL"]], { inputFormat: "mysql", null: "\\N" });
  const long = `${"x\\\n".repeat(50_000)}\t1\nB\tz\n`;
  assert.equal((await rejects("bad_value", load(`name\tx\n${long}`, { inputFormat: "mysql" }))).details.line, 50_003);

  await rejects("bad_file", load("data\n0x\n", { inputFormat: "mysql" }));

  const latin = bytes("name\tdata\n\xe9\t\xe9\n");
  assert.match((await rejects("bad_file", load(latin, { inputFormat: "mysql" }))).hint, /`encoding/);
  await gives(latin, [["é", null, "X'E9'"]], { inputFormat: "mysql", encoding: "latin1" });
});

on(["sqlite"], "without --input-format, a note or an error names it", async (db) => {
  await db.sql("CREATE TABLE t (name TEXT, city TEXT)");
  const { gives, load } = await loader(db, "t");
  const doubtful = ["A\t\\N\n", "A\tNULL", "a\\nb\tc\n", '"A\tx\nB"\ty\n', '"A"\tx\n', "a\\\\b\tc\n"];
  for (const rows of doubtful) assert.match((await load(`name\tcity\n${rows}`)).notes, /`inputFormat: "copy"`/, rows);
  assert.match((await load("name\n\\N\n")).notes, /`inputFormat: "copy"`/);
  for (const rows of ['"A\tx\nB\ty\n', "a\\\nb\tc\n"]) {
    assert.match((await rejects("bad_file", load(`name\tcity\n${rows}`))).hint, /`inputFormat: "mysql"`/, rows);
  }
  await gives('name\tcity\n"a\nb"\t""\n', [["a\nb", ""]]);
  await gives("name,city\nC:\\new,x\n", [["C:\\new", "x"]]);
});
