import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { writeBars } from "../../../src/formats/write/bars.ts";
import { writeTable } from "../../../src/formats/write/table.ts";
import { INTEGER, TEXT } from "../../../src/values/types.ts";
import { music } from "../../support/music.ts";
import { on } from "../../support/scratch.ts";

on(["sqlite"], "each format spells the same rows in its own way", async (db) => {
  await db.sql(
    `CREATE TABLE t (id @ID, "a b" TEXT, n DECIMAL(4,1)); INSERT INTO t VALUES (1, '日本', 1.5), (2, '', NULL)`,
  );
  const expected = {
    "table": "id  a b     n\n--  ----  ---\n 1  日本  1.5\n 2\n",
    "box":
      "┌────┬──────┬─────┐\n│ id │ a b  │   n │\n├────┼──────┼─────┤\n│  1 │ 日本 │ 1.5 │\n│  2 │      │     │\n└────┴──────┴─────┘\n",
    "neat": "'id', 'a b', 'n'\n1, '日本', '1.5'\n2, '', undef\n",
    "json": '[\n{"id":1,"a b":"日本","n":"1.5"},\n{"id":2,"a b":"","n":null}\n]\n',
    "csv": 'id,a b,n\n1,日本,1.5\n2,"",\n',
    "csv --delimiter ; --quote ~ --no-header --bom": "\ufeff1;日本;1.5\n2;~~;\n",
    "tsv": 'id\ta b\tn\n1\t日本\t1.5\n2\t""\t\n',
    "markdown": "| id | a b | n |\n| ---: | --- | ---: |\n| 1 | 日本 | 1.5 |\n| 2 |  |  |\n",
    "xml --record-tag r --indent 0":
      '<?xml version="1.0" encoding="UTF-8"?>\n<rows><r><id>1</id><field name="a b">日本</field><n>1.5</n></r><r><id>2</id><field name="a b"></field><n null="true"/></r></rows>\n',
    "bencode": "ld3:a b6:日本2:idi1e1:n3:1.5ed3:a b0:2:idi2eee",
  };
  for (const [format, text] of Object.entries(expected)) {
    assert.equal(await db.out(`select t --format ${format}`), text, format);
  }
  assert.equal(
    await db.out("select t id=9 --format csv") + await db.out("select t id=9 --format json"),
    "id,a b,n\n[]\n",
  );
  await db.out("select t --output t.csv.gz");
  assert.equal(gunzipSync(Deno.readFileSync(db.path("t.csv.gz"))).toString(), expected.csv);
  await db.fails("usage", "select t --output test.db");
});

on(["sqlite"], "users' text stays text in every format", async (db) => {
  const texts = ["=1+1", "'@x", "<b>&", "\x1b[31m", "a|b\nc", "\x0b", "-5", "+1 (555) 010-0000"];
  await db.sql("CREATE TABLE t (body TEXT)");
  await (await db.library()).lens("t").insertMany(texts.map((body) => ({ body })));
  const out = (flags: string) => db.out(`select t --format ${flags}`);
  assert.equal(await out("csv"), `body\n'=1+1\n''@x\n<b>&\n\x1b[31m\n"a|b\nc"\n\x0b\n-5\n+1 (555) 010-0000\n`);
  assert.match(await out("csv --no-formula-guard"), /^body\n=1\+1\n'@x\n/);
  for (const format of ["table", "box", "neat", "markdown", "html", "xml"]) {
    assert.doesNotMatch(await out(format), /[\x0b\x1b]/, format);
  }
  for (const format of ["markdown", "html", "xml"]) assert.match(await out(format), /&lt;b&gt;&amp;/, format);
  assert.match(await out("markdown"), /\| a\\\|b<br>c \|/);
  await db.out("import t -", { input: await out("csv") });
  assert.deepEqual(await db.column("SELECT body FROM t"), [...texts, ...texts]);
  assert.doesNotMatch((await db.run(["select", "t", "--fields", "\x1b[2J"])).err, /\x1b/);
});

on(["sqlite"], "HTML has groups with subtotals, and a total", async (db) => {
  await music(db);
  const html = await db.out(
    "select track --where 'id < 5' --fields genre,price --format html --by genre --totals price",
  );
  const rows = [...html.matchAll(/<tr(?: class="(\w+)")?>(.*)<\/tr>/g)].map(([, kind, cells]) =>
    `${kind ?? ""}:${cells!.replace(/<[^>]*>/g, " ").trim().split(/ +/)}`
  );
  assert.deepEqual(rows, [
    ":genre,price",
    "group:Rock",
    ":Rock,0.99",
    ":Rock,0.99",
    "subtotal:Subtotal,1.98",
    "group:Jazz",
    ":Jazz,1.50",
    ":Jazz,1.10",
    "subtotal:Subtotal,2.60",
    "total:Total,4.58",
  ]);
});

on(["sqlite"], "--shape reshapes any result", async (db) => {
  await music(db);
  const expected = {
    "arrays": '[1,"Loud","AC/DC"]\n[3,"Louder","AC/DC"]\n',
    "row --names upper": '{"ID":1,"TITLE":"Loud","ARTIST":"AC/DC"}\n',
    "value": "1\n",
    "list --by title": "Loud\nLouder\n",
    "flat --format json": '[\n1,\n"Loud",\n"AC/DC",\n3,\n"Louder",\n"AC/DC"\n]\n',
    "map": '{"1":{"title":"Loud","artist":"AC/DC"},"3":{"title":"Louder","artist":"AC/DC"}}\n',
    "map --by 1 --as array": '{"Loud":[1,"AC/DC"],"Louder":[3,"AC/DC"]}\n',
    "group --by artist --fields artist,id": '{"AC/DC":[1,3]}\n',
  };
  for (const [shape, text] of Object.entries(expected)) {
    assert.equal(await db.out(`select album artist=AC/DC --shape ${shape}`), text, shape);
  }
  assert.match((await db.fails("usage", "select album --shape map --by artist")).hint, /group/);
});

const text = async (output) => (await Array.fromAsync(output)).join("");

Deno.test("a table fits the terminal, and never cuts a number", async () => {
  const columns = [{ name: "name", type: TEXT }, { name: "n", type: INTEGER }];
  const batches = [[["日本語のとても長い名前です", 123456789], ["short", 1]]];
  assert.equal(
    await text(writeTable({ columns, batches }, { width: 22 })),
    "name                 n\n-----------  ---------\n日本語のと…  123456789\nshort                1\n",
  );
  assert.equal(
    await text(writeTable({ columns, batches }, { width: 15 })),
    "name  日本語の…\nn     123456789\n\nname  short\nn     1\n\n",
  );
  assert.equal(
    await text(writeTable({ columns, batches: [batches[0]!.slice(0, 1)] }, { width: 15 })),
    "name  日本語のとても長い名前です\nn     123456789\n\n",
  );
  assert.match(await text(writeTable({ columns, batches }, { color: true })), /^\x1b\[1mname/);
});

Deno.test("counts are drawn as bars to scale", async () => {
  assert.equal(await text(writeBars([["Rock", 40], [null, 5]], { width: 16 })), "Rock    40  ████\n(null)   5  ▌\n");
});
