import assert from "node:assert/strict";
import { loader } from "../../support/loading.ts";
import { on, rejects, type Scratch } from "../../support/scratch.ts";

const AB = [["A", "1"], ["B", "2"]];

async function table(db: Scratch) {
  await db.sql("CREATE TABLE t (name TEXT, x TEXT)");
  return await loader(db, "t");
}

on(["sqlite"], "a text table gains or loses no row without a word, and its hints can be followed", async (db) => {
  const { gives, load } = await table(db);
  for (const rule of ["|-|-|", "|--|--|", "| :- | -: |"]) {
    await gives(`| name | x |\n${rule}\n| A | 1 |\n| B | 2 |\n`, AB, { note: /Markdown/ });
  }
  await gives("name|x\n-|-\n", [["-", "-"]]);

  for (const header of ["name,x", '"name","x"']) {
    const joined = `\ufeff${header}\nA,1\n\ufeff${header}\nB,2\n`;
    assert.match((await rejects("bad_file", load(joined))).message, /line 3: the row repeats the header/);
  }

  assert.match((await load('name,x\nA,1\nB,"\nC,"\n')).notes, /a quote in line 3 takes in lines/);
  assert.match((await load('name;x\r\n"A;1\r\nB;2\r\nC";3\r\n')).notes, /a quote in line 2 takes in lines/);
  await gives('name,x\nA,"Dear Jo,\nhello"\n', [["A", "Dear Jo,\nhello"]]);

  const { notes } = await load("name,x\nA,1\nB,2\nSubtotal,3\nC,4\n");
  assert.match(notes, /line 4 looks like a total.*remove such rows/);

  const numbered = '"name","x"\n"1","A",1\n"2","B",2\n';
  assert.match((await rejects("bad_file", load(numbered))).hint, /`skip: 1` `noHeader` `fields: ",name,x"`/);
  assert.deepEqual((await load(numbered, { skip: 1, noHeader: true, fields: ",name,x" })).rows, AB);
  const long = "n".repeat(80);
  const { hint } = await rejects("bad_file", load(`"name","${long}"\n"1","A",1\n`, { ignoreExtra: true }));
  assert.ok(hint.includes(`",name,${long}"`), hint);
});

on(["sqlite"], "an index that does more than count the rows is a column", async (db) => {
  const { gives, load } = await table(db);
  const frames = [
    { columns: ["name"], index: [10, 20], data: [["A"], ["B"]] },
    { name: { 10: "A", 20: "B" } },
    { 10: { name: "A" }, 20: { name: "B" } },
  ];
  const note = /the column "index"/;
  for (const frame of frames.map((frame) => JSON.stringify(frame))) {
    assert.match((await rejects("unknown_field", load(frame))).message, /"index"/);
    await gives(frame, [["A", "10"], ["B", "20"]], { map: { index: "x" }, note });
    await gives(frame, [["A", null], ["B", null]], { map: { index: "" }, note });
  }
  await gives('{"A": {"x": 1}, "B": {"x": 2}}', AB, { map: { index: "name" }, note });
  await gives('{"columns": ["name", "x"], "index": [1, 0], "data": [["A", 1], ["B", 2]]}', AB, { note: /passed over/ });
  await gives('{"page": {"name": "One", "rows": [{"name": "A", "x": 1}]}}', [AB[0]], { note: /under "page.rows"/ });
  assert.doesNotMatch((await rejects("unknown_field", load('[{"a": 1}]'))).hint, /--no-header/);
});
