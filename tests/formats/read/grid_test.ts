import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { loader } from "../../support/loading.ts";
import { on, rejects, type Scratch } from "../../support/scratch.ts";

const AB = [["A", "1"], ["B", "2"]];

async function table(db: Scratch) {
  await db.sql("CREATE TABLE t (name TEXT, x INTEGER)");
  return await loader(db, "t");
}

on(["sqlite"], "a row that looks like a total is loaded with a note, and --skip-footer passes over it", async (db) => {
  const { gives, load } = await table(db);
  for (const word of ["Total", "TOTAL:", "Grand total", "Summe", "Total général", "合計", "Total for 2024"]) {
    await gives(`name,x\nA,1\nB,2\n${word},3\n`, [...AB, [word, "3"]], {
      note: /line 4 looks like a total.*`skipFooter: 1`/,
    });
  }
  await gives("name,x\nA,1\nB,2\n,3\n", [...AB, [null, "3"]], { note: /`skipFooter: 1`/ });
  await gives("name,x\nA,1\nB,2\nTotal,3\n\nPrinted today,\n", AB, {
    skipFooter: 2,
    note: /passed over lines 4, 6: "Total, 3"\.$/,
  });
  assert.match((await load("name,x\nA,1\nTotal,1\nPrinted today,\n")).notes, /`skipFooter: 2`/);
  assert.match((await load("name,x\nA,1\nA Total,1\nB,2\nB Total,2\n")).notes, /lines 3, 5 look like totals/);
  assert.match((await load(`name,x\n${"A,1\n".repeat(40_000)}Total,40000\n`)).notes, /line 40002 .*`skipFooter: 1`/);
  await gives("name,x\nA,1\nB,2\nTotal Recall,3\n", [...AB, ["Total Recall", "3"]]);
  await gives("name,x\nA,1\nB,2\nTotal,3\n", [...AB, ["Total", "3"]], { skipFooter: 0 });
  await gives("name|x\nA|1\nB|2\n(2 rows)\n", AB, { note: /passed over line 4/ });
  assert.match((await rejects("bad_file", load("name,x\nA,1\nSource: the office\n"))).hint, /`skipFooter/);
});

on(["sqlite"], "the header is found under a title, and --skip settles where it is", async (db) => {
  const { gives, load } = await table(db);
  for (const title of ["Report,2024\n", "Report\n\n", "Report,2024,Q1\nBy,Ann,\n"]) {
    await gives(`${title}name,x\nA,1\nB,2\n`, AB, { note: /is the header\. Passed over: .* "Report.*`skip/ });
  }
  await gives('A 12" title, "never closed\nname;x\nA;1\nB;2\n', AB, { skip: 1 });
  await gives("name,x\r\nname,x\r\nA,1\r\nB,2\r\n", AB, { skip: 1 });
  await gives("sep=;\nname;x\nA;1\nB;2\n", AB);
  assert.match(
    (await rejects("unknown_field", load("Name,Ann\nname,x\nA,1\n"))).hint,
    /line 2 is the header, pass `skip: 1`/,
  );
  await rejects("unknown_field", load("Report\nname,x\n", { skip: 0 }));
  assert.equal((await rejects("bad_value", load("Report\nname,x\nA,z\n", { skip: 1 }))).details.line, 3);
});

on(["sqlite"], "a file with no header, or other headers, has a way through", async (db) => {
  const { gives, load } = await table(db);
  assert.match((await rejects("unknown_field", load("A,1\nB,2\n"))).hint, /`noHeader: true` `fields/);
  await gives("1;A;z\n2;B;z\n", AB, { noHeader: true, fields: "x,name," });
  await gives("A, Jr\t1\n", [["A, Jr", "1"]], { noHeader: true, fields: ["name", "x"] });
  await gives("A,1\nB,2\n", AB, { noHeader: true, note: /read as name, x/ });
  await gives('[["A",1],["B",2]]', AB, { noHeader: true, fields: "name,x" });
  await gives('["name","x"]\n["A",1]\n["B",2]\n', AB);
  await rejects("bad_file", load("A,1,9\n", { noHeader: true, fields: "name,x" }));
  await rejects("usage", load("name,x\n", { fields: "name,x" }));
  await rejects("usage", load('{"name":"A"}', { noHeader: true }));

  await gives("Who,How many,Why\nA,1,\nB,2,so\n", AB, { map: { Who: "name", "how many": "x", Why: "" } });
  await gives("x,name\nA,1\nB,2\n", AB, { map: "x=name,name=x" });
  await gives('{"a=b":"A","x":1}', [AB[0]], { map: "a=b=name" });
  await rejects("usage", load("name,x\nA,1\n", { map: "Zip=x" }));
  await rejects("unknown_field", load("name,Zip\nA,1\n", { map: "Zip=code", ignoreExtra: true }));

  const unknown = await rejects("unknown_field", load("nme,x,Zip,Why\nA,1,,\n"));
  assert.match(unknown.message, /line 1: t has no fields "nme", "Zip", "Why"/);
  assert.match(unknown.hint, /Did you mean "name" for "nme"\?.*`map`.*`ignoreExtra/);
  await gives("name,Zip,x,Why\nA,,1,\nB,,2,\n", AB, { ignoreExtra: true, note: /passed over "Zip", "Why"/ });
  await gives("name,,x\nA,z,1\nB,z,2\n", AB, { ignoreExtra: true, note: /passed over column 2/ });

  db.file("people.csv", "Ann,7\n");
  const { notes } = await db.json("import t people.csv --no-header --fields Who,x --map Who=name --skip-footer 1");
  assert.deepEqual(notes, ['--skip-footer passed over line 1: "Ann, 7".', "people.csv has no rows."]);
});

on(["sqlite"], "a column of row numbers is passed over, and any other without a header is one error", async (db) => {
  const { gives, load } = await table(db);
  const indexed = [
    ",name,x\n0,A,1\n1,B,2\n",
    '"","name","x"\n"1","A",1\n"2","B",2\n',
    "Unnamed: 0,name,x\n0,A,1\n1,B,2\n",
  ];
  for (const content of indexed) await gives(content, AB, { note: /only numbers the rows/ });
  const { message, hint, details } = await rejects("bad_file", load(",name,x\n7,A,1\n3,B,2\n"));
  assert.match(`${message} ${hint}`, /line 1: column 1 has values but no header.*`ignoreExtra/);
  assert.equal(details.rows, undefined);
});

on(["sqlite"], "--null names the texts for a missing value, and without it a hint or a note does", async (db) => {
  const { gives, load } = await table(db);
  for (const text of ["NA", "NULL", "\\N", "#N/A", "-"]) {
    const error = await rejects("bad_value", load(`name,x\nA,${text}\nB,${text}\n`));
    assert.ok(error.hint.includes(`\`null: ${JSON.stringify(text)}\``), error.hint);
    assert.match(error.message, /line 2, x: .* The same goes for 1 more row$/);
    await gives(`name,x\nA,${text}\n${text},${text}\n`, [["A", null], [null, null]], { null: text });
  }
  await gives("name,x\nNULL,1\n", [["NULL", "1"]], { note: /`null: "NULL"`/ });
  await gives('"name","x"\n"NA",NA\n', [["NA", null]], { null: "NA", note: /in quotes is read as text/ });
  await gives('"name","x"\n"NA","1"\n"B","NA"\n', [[null, "1"], ["B", null]], { null: "NA" });
  await gives('{"name":"n/a","x":-999}', [[null, null]], { null: ["n/a", "-999"] });
  assert.doesNotMatch((await db.run("import t -", { input: "name,x\nA,NA\nB,NA\n" })).err, /line 3/);
});

on(["sqlite"], "every row of our own CSV and Markdown comes back, and skipped rows are counted", async (db) => {
  const { gives } = await table(db);
  const names = [null, "a|b \\ *c* <br> &amp; _d_", "two\nlines\tand \u001b", null, "---", "back\\n", null];
  const rows = names.map((name) => [name, null]);
  const library = await db.library();
  for (const [format, fields] of [["csv", "name"], ["tsv", "name"], ["markdown", "name"], ["markdown", "name,x"]]) {
    await db.sql("DELETE FROM t");
    await library.lens("t").insertMany(names.map((name) => ({ name })));
    await gives(await db.out(`select t --fields ${fields} --format ${format}`), rows, { note: /as NULL/ });
  }
  await gives("name\nA\n\nB\n", [["A", null], ["B", null]], { emptyRows: "skip", note: /passed over 1 empty row/ });
  await gives("name\r\nA\r\n\r\n\r\n", [["A", null]], { note: /passed over 2 empty rows/ });
  await gives("name,x\nA,1\n,\n\nB,2\n\n", AB, { note: /passed over 2 empty rows.*`emptyRows: "keep"`/ });
  await gives("name,x\nA,1\n,\n\n", [AB[0], [null, null]], { emptyRows: "keep" });
  await gives("# Staff\n\nname | x\n:-- | --:\nA | 1\nB | 2\n\nThe end.\n", AB, {
    inputFormat: "markdown",
    note: /below the table/,
  });

  await db.sql("CREATE TABLE u (name TEXT NOT NULL)");
  await (await loader(db, "u")).gives("name\nA\n\nB\n\n", [["A"], ["B"]], { note: /passed over 2 empty rows/ });
});

on(["sqlite"], "an empty file gets a note, and a file of another kind is called by its name", async (db) => {
  const { gives, load } = await table(db);
  for (const content of ["", "\n\n", "name,x\n", "[]", "\ufeff"]) await gives(content, [], { note: /has no rows/ });
  const others = [
    [Buffer.from("PAR1\x15\x04\xff\xfe", "latin1"), /Parquet/],
    [Buffer.from("\x28\xb5\x2f\xfd\0", "latin1"), /zstd/],
    [Deno.readFileSync(db.url), /SQLite database/],
    ["<?xml version='1.0'?><rows/>", /XML/],
    ["-- a dump\nINSERT INTO t VALUES (1);", /SQL statements/],
    [" name \n------\n A\n(1 row)\n", /drawn for the screen/],
    ["+------+\n| name |\n+------+\n", /drawn for the screen/],
    ["name  x\n----  -\nA     1\n", /drawn for the screen/],
  ] as const;
  for (const [content, what] of others) assert.match((await rejects("bad_file", load(content))).message, what);
});

on(["sqlite"], "digits in a formula that only keeps their zeros are read as the sheet shows them", async (db) => {
  const { gives } = await table(db);
  await gives('name,x\n="007",1\n"=""01-2""",2\n', [["007", "1"], ["01-2", "2"]], { note: /`noFormulaGuard`/ });
  await gives('name,x\n="007",1\n', [['="007"', "1"]], { noFormulaGuard: true });
});
