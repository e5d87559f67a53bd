import assert from "node:assert/strict";
import * as fc from "fast-check";
import { labelsIn, listCell } from "../../src/formats/list_cell.ts";
import { listChangeOf } from "../../src/write/lists/list_change.ts";

Deno.test("a list is one cell, with quotes only where a label needs them", () => {
  assert.equal(listCell([]), null);
  assert.equal(listCell(["A", 7, null, 'say "hi"', "[Untitled]"]), 'A; 7; ; say "hi"; [Untitled]');
  assert.equal(listCell(["a;b", " x", "", '"40"', "[]"]), '"a;b"; " x"; ""; """40"""; "[]"');
  assert.deepEqual(labelsIn(' A ;B;; "c;d" ; '), ["A", "B", "c;d"]);
  assert.throws(() => labelsIn('A; "Heroes" (live)'), /starts with a quote/);
  assert.throws(() => labelsIn('"open; B'), /starts with a quote/);
});

Deno.test("any labels come back from their cell", () => {
  const label = fc.string({ unit: fc.constantFrom(...'a;" \n\t[]{}:,é') });
  const comesBack = fc.property(fc.array(label), (labels) => {
    assert.deepEqual(listChangeOf(listCell(labels)).add, labels);
  });
  fc.assert(comesBack, { seed: 15, numRuns: 500 });
});
