import assert from "node:assert/strict";
import * as fc from "fast-check";
import { RowlensError } from "../../src/base/errors.ts";
import { parseAddress } from "../../src/connection/address.ts";
import { MysqlDialect } from "../../src/engines/mysql/dialect.ts";
import { PostgresDialect } from "../../src/engines/postgres/dialect.ts";
import { postgresType } from "../../src/engines/postgres/types.ts";
import { SqliteDialect } from "../../src/engines/sqlite/dialect.ts";
import { sqliteType } from "../../src/engines/sqlite/types.ts";
import { parseFilter } from "../../src/filter/json.ts";
import { parseAssignments, parseOrder, parseSelected } from "../../src/filter/text.ts";
import { guardFormula, unguardFormula } from "../../src/formats/csv_rules.ts";
import { bencodeItems } from "../../src/formats/read/bencode.ts";
import { CsvParser } from "../../src/formats/read/csv.ts";
import { dateReadings } from "../../src/formats/read/date_spellings.ts";
import { jsonDocumentItems } from "../../src/formats/read/json.ts";
import { numberReadings } from "../../src/formats/read/number_spellings.ts";
import { csvCell } from "../../src/formats/write/csv.ts";
import { bindUntyped, ParamSupply, Template } from "../../src/sql/placeholders.ts";
import { oneStatement, screenRead } from "../../src/sql/read_only_check.ts";
import { tokenize } from "../../src/sql/tokens.ts";
import { parseDecimal } from "../../src/values/decimal.ts";
import { readerFor } from "../../src/values/read.ts";
import { dayNumber, dayOfNumber } from "../../src/values/temporal.ts";
import { writerFor } from "../../src/values/write.ts";
import { music } from "../support/music.ts";
import { on, onEngines } from "../support/scratch.ts";

function soup(...pieces: string[]) {
  return fc.array(
    fc.oneof({ weight: 9, arbitrary: fc.constantFrom(...pieces) }, {
      weight: 1,
      arbitrary: fc.string({ unit: "binary", maxLength: 2 }),
    }),
    { maxLength: 12 },
  )
    .map((parts) => parts.join(""));
}

/** Passes if the parser gives a result or one of our errors. */
function fuzz<T>(name: string, inputs: fc.Arbitrary<T>, parse: (input: T) => unknown): void {
  Deno.test(`fuzzing: ${name}`, () =>
    fc.assert(
      fc.asyncProperty(inputs, (input) =>
        Promise.try(parse, input).then(() =>
          true, (error) => error instanceof RowlensError || Promise.reject(error))),
      { seed: 7, numRuns: 2500 },
    ));
}

async function* pieces<T>(...items: T[]) {
  yield* items;
}

const EXPRESSION = soup(
  ..."name| |'|\"|(|)|,|.|=|<|-|*|/|1|1e9|?|:a| and | not | in | is |null| like | between |count(|round(| as | desc|{|["
    .split("|"),
);
const SQL = soup(..."select|pragma| |'|\"|`|[|]|\\|$$|$1|$a|e'|--|#|/*|*/|/*!|\n|?|(??)|:a|::|;|(|)".split("|"));
const NUMBERS = soup(...'0|1|9|12|2026|-|+|.|,| |e|E9|:|/|T|Z|(|)|$|Mar|pm|{|}|"|[|]|\\x'.split("|"));

for (const parse of [parseFilter, parseSelected, parseOrder, parseAssignments]) {
  fuzz(parse.name, EXPRESSION, (text) => parse(text));
}
fuzz(
  "filter JSON",
  fc.dictionary(
    fc.constantFrom("a", "-or", "-and", "-not", "in", "between", "like", "!=", "f(x)"),
    fc.jsonValue({ maxDepth: 3 }),
  ),
  parseFilter,
);
for (
  const { name, lexicon } of [
    new SqliteDialect(),
    new PostgresDialect(),
    new MysqlDialect({ sqlMode: "", version: "8" }),
  ]
) {
  fuzz(`raw SQL and placeholders in ${name}`, SQL, (text) => {
    const tokens = tokenize(text, lexicon);
    assert.equal(tokens.map((token) => token.text).join(""), text);
    new Template(tokens).fill(
      new ParamSupply({ positional: [1, 2, 3], named: new Map([["a", 1]]) }, new Set()),
      bindUntyped,
    );
    screenRead(oneStatement(tokens));
  });
}
fuzz(
  "addresses",
  fc.tuple(
    fc.constantFrom("postgres://", "mysql://", "dbi:Pg:", "dbi:mysql:", "sqlite:", ""),
    soup(..."u|:|@|/|?|&|=|;|%|%4|[|]|,|'|port|5|${|}".split("|")),
  ),
  (parts) => parseAddress(parts.join("")),
);
fuzz("numbers and dates as people write them", NUMBERS, (text) => {
  for (const reading of Object.values(numberReadings(text))) {
    assert.ok(reading === undefined || /e/i.test(reading) || parseDecimal(reading), reading);
  }
  dateReadings(text, 1950);
});
const TYPES = [
  ...[16, 17, 20, 700, 701, 1082, 1083, 1184, 1700, 3802, 1007, 1001].map((oid) => postgresType(oid)),
  postgresType(1700, 655366),
  ...["", "DECIMAL(5,2)", "UUID", "JSON"].map(sqliteType),
];
fuzz(
  "values for each type",
  fc.tuple(fc.constantFrom(...TYPES), NUMBERS),
  ([type, text]) => readerFor(type)(writerFor(type, true)(text)),
);
fuzz(
  "JSON files",
  soup(...'{|}|[|]|"|\\|a|:|1|,|\n'.split("|")),
  (text) => Array.fromAsync(jsonDocumentItems(pieces(text))),
);
fuzz(
  "bencode",
  soup(..."l|d|e|i|1|-|:|1:a|9".split("|")),
  (text) => Array.fromAsync(bencodeItems(pieces(new TextEncoder().encode(`l${text}`)))),
);

Deno.test("CSV parses the same however it is cut into pieces", async () => {
  function parse(...parts: string[]) {
    const parser = new CsvParser({ delimiter: "," });
    try {
      return [...parts.flatMap((part) => parser.push(part)), ...parser.push()].map((
        { line, values, error },
      ) => [line, values, error?.message]);
    } catch (error) {
      return error instanceof RowlensError ? error.message : assert.fail(error);
    }
  }
  await fc.assert(
    fc.asyncProperty(
      soup(...'a|,|"|""|\n|\r|\r\n| '.split("|")),
      (text) => Promise.try(() => assert.deepEqual(parse(...text), parse(text))),
    ),
    { seed: 7, numRuns: 3000 },
  );
});

Deno.test("a CSV cell, formula guard and all, is read back exactly", async () => {
  const roundTrip = (text: string) => {
    assert.equal(unguardFormula(guardFormula(text)), text);
    assert.deepEqual(new CsvParser({ delimiter: ",", unguard: true }).push(`${csvCell(text)},x\n\n`)[0]!.values, [
      text,
      "x",
    ]);
  };
  await fc.assert(
    fc.asyncProperty(soup(..."'|=|+|-|@|\t|1|a| |\"|,|\r".split("|")), (text) => Promise.try(roundTrip, text)),
    { seed: 7, numRuns: 3000 },
  );
});

Deno.test("day numbers agree with the calendar", () => {
  for (let day = -719_000; day < 2_900_000; day += 97) {
    const date = new Date(day * 86_400_000).toISOString().slice(0, 10);
    assert.deepEqual([dayNumber(date) - dayNumber("1970-01-01"), dayOfNumber(dayNumber(date))], [day, date]);
  }
});

onEngines("fuzzing: an expression that passes the lens's checks is one that the engine takes", async (db) => {
  await music(db);
  const track = (await db.library()).lens("track");
  const { expression } = fc.letrec<{ expression: string }>((tie) => ({
    expression: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(
        "name",
        "genre",
        "seconds",
        "price",
        "album.artist",
        "2",
        "0.5",
        "'a'",
        "'3'",
        "null",
        "true",
        "now()",
      ),
      fc.tuple(tie("expression"), fc.constantFrom("+", "-", "*", "/", "%", "=", "<", "and", "like"), tie("expression"))
        .map((parts) => `(${parts.join(" ")})`),
      fc.tuple(fc.constantFrom("lower", "length", "abs", "round", "sum", "avg", "max", "count"), tie("expression")).map(
        ([name, inner]) => `${name}(${inner})`,
      ),
      fc.tuple(tie("expression"), tie("expression")).map((parts) => `coalesce(${parts})`),
    ),
  }));
  const ours = (error) =>
    ["bad_filter", "bad_value"].includes(error.code) && !error.details.engineCode || Promise.reject(error);
  await fc.assert(fc.asyncProperty(expression, (fields) => track.select({ fields }).rows().then(() => true, ours)), {
    seed: 7,
    numRuns: 500,
  });
});

on(["sqlite"], "fuzzing: a damaged workbook is a bad file, never a crash", async (db) => {
  await music(db);
  const { bytes } = await db.run("select genre --format xlsx");
  const genre = (await db.library()).lens("genre");
  await fc.assert(
    fc.asyncProperty(fc.nat(bytes.length - 1), fc.nat(255), async (at, byte) => {
      const outcome = await genre.import(db.file("g.xlsx", bytes.with(at, byte)), { mode: "upsert" }).catch((error) =>
        error
      );
      assert.ok(outcome.unchanged === 3 || ["bad_file", "too_large"].includes(outcome.code), String(outcome.stack));
    }),
    { seed: 7, numRuns: 200 },
  );
});
