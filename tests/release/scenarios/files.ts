// Output formats, shapes and imports.
import { gunzipSync, gzipSync, strFromU8, strToU8 } from "fflate";
import type { Scenario } from "../probe.ts";
import { dataCells } from "../workbook.ts";

export const FILES: Scenario[] = [{
  name: "each format spells each type of value",
  async run(probe) {
    for (const format of ["json", "jsonl", "csv", "tsv", "markdown", "html", "xml", "bencode", "neat"]) {
      await probe.prints(`select sample --format ${format}`);
    }
    await probe.succeeds("select sample --output sample.xlsx");
    await probe.gives("the cells of sample.xlsx", () => dataCells(Deno.readFileSync(probe.db.path("sample.xlsx"))));
  },
}, {
  name: "the options of formats and shapes apply",
  engines: ["sqlite"],
  async run(probe) {
    await probe.prints("select track --format table");
    await probe.prints("select track --format box");
    await probe.prints(`select sample --format csv --delimiter ';' --quote "'" --no-header --bom --no-formula-guard`);
    await probe.prints("select track --fields genre,name,price --order genre --format html --by genre --totals price");
    await probe.prints("select album --format xml --record-tag album --indent 0");
    await probe.prints("select track genre=Blues --format csv");
    await probe.prints("select track genre=Blues --format json");
    for (const shape of ["arrays", "row", "value", "list --by title", "flat", "map --as array", "group --by artist"]) {
      await probe.prints(`select album --shape ${shape}`);
    }
    await probe.prints("select album --output albums.tsv.gz");
    await probe.gives("albums.tsv.gz", () => strFromU8(gunzipSync(Deno.readFileSync(probe.db.path("albums.tsv.gz")))));
    await probe.succeeds("select track --output tracks.xlsx");
    await probe.gives("the cells of tracks.xlsx", () => dataCells(Deno.readFileSync(probe.db.path("tracks.xlsx"))));
  },
}, {
  name: "import loads rows in each mode",
  async run(probe) {
    probe.db.file("new.csv", "Name,Album,genre,price\nGlow,Loud,Folk,1.25\nHaze,,Jazz,\n");
    await probe.answers("import track new.csv --create-links --returning");
    const edits = '{"id":1,"genre":"Blues"}\n{"id":2,"genre":"Rock"}\n';
    await probe.answers("import track - --mode update --dry-run", { input: edits });
    probe.db.file("artists.json", '[{"name":"Amber","country":"Peru"},{"name":"Delta","country":null}]');
    await probe.answers("import artist artists.json --mode upsert --match name --expect 2");
    probe.db.file("people.tsv.gz", gzipSync(strToU8("first_name\tlast_name\nAda\tStone\nEve\tMoss\n")));
    await probe.answers("import person people.tsv.gz --mode ensure");
    probe.db.file("local.csv", 'id;words;amount;born;flag\n20;\'=2+2;1.234,50;03/04/26;no\n21;"";€ 7,25;05/06/99;Y\n');
    await probe.answers("import sample local.csv --date-order dmy --century-from 1950 --decimal-mark comma");
  },
}, {
  name: "import refuses bad rows, or sets them aside",
  async run(probe) {
    probe.db.file("mixed.csv", "id,name,seconds,genre\n20,Glow,long,Rock\n21,Haze,30,Jazz\n22,Iris,40,Jaz\n");
    await probe.fails("import track mixed.csv");
    await probe.answers("import track mixed.csv --rejects bad.csv");
    const withoutReasons = () => probe.db.read("bad.csv").replace(/^(\d+),.*((?:,\w+){4})$/gm, "$1$2");
    await probe.gives("bad.csv without its reasons", withoutReasons);
    await probe.fails("import track - --mode update", { input: "id,seconds\n99,1\n" });
  },
}, {
  name: "import reads other encodings and formats",
  engines: ["sqlite"],
  async run(probe) {
    probe.db.file("cyrillic.txt", Uint8Array.from([...strToU8("id|name\r\n30|"), 0xd0, 0xee, 0xea]));
    await probe.answers("import genre cyrillic.txt --encoding windows-1251 --delimiter '|' --input-format csv");
    await probe.answers("import genre - --input-format bencode", { input: "ld2:idi31e4:name4:Soulee" });
    await probe.answers("import genre - --no-formula-guard", { input: "id,name\n32,'=x\n" });
    await probe.answers("import album - --raw", { input: "title,artist_id,released\nLate,3,4 March 2020\n" });
    await probe.fails("import album -", { input: "title,artist,released\nVague,Amber,03/04/2026\n" });
    await probe.fails("import genre -", { input: "name,mood\nSka,bright\n" });
  },
}];
