import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fromTabSeparated, toTabSeparated } from "../../page/grid/tab_separated.ts";

Deno.test("what spreadsheets copy is read cell for cell", () => {
  const cases: [string, (string | null)[][]][] = [
    ["", []],
    ["a\tb\r\nc\t\r\n", [["a", "b"], ["c", null]]],
    ["\r\n", [[null]]],
    ["a\n\nb", [["a"], [null], ["b"]]],
    ['"two\nlines"\t"a ""b"""\t""', [["two\nlines", 'a "b"', ""]]],
    ['12" single\t"Heroes" live\t"open', [['12" single', '"Heroes" live', '"open']]],
  ];
  for (const [text, cells] of cases) assert.deepEqual(fromTabSeparated(text), cells, text);
});

Deno.test("any range that is copied is pasted as it was, with NULL apart from empty text", () => {
  const cell = fc.option(fc.string({ unit: fc.constantFrom("a", " ", '"', "\t", "\n", "\r"), maxLength: 4 }));
  const range = fc.array(fc.array(cell, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 3 });
  fc.assert(fc.property(range, (cells) => assert.deepEqual(fromTabSeparated(toTabSeparated(cells)), cells)), {
    seed: 1,
    numRuns: 2000,
  });
});
