// The rules by which the release tests compare, so that they cannot pass by being blind.
import assert from "node:assert/strict";
import { assertKept, pinnable } from "./comparison.ts";

Deno.test("a result may gain a key, but not lose or change one", () => {
  const recorded = { result: { inserted: 1, fields: [{ name: "id" }] } };
  assertKept({ result: { notes: [], inserted: 1, fields: [{ name: "id", more: true }] } }, recorded);
  assert.throws(() => assertKept({ result: { fields: [{ name: "id" }] } }, recorded));
  assert.throws(() => assertKept({ result: { inserted: 2, fields: [{ name: "id" }] } }, recorded));
  assert.throws(() => assertKept({ result: { inserted: 1, fields: [{ name: "id" }, { name: "host" }] } }, recorded));
});

Deno.test("a row may not gain, lose, rename or reorder a field", () => {
  const recorded = { rows: [{ a: 1, b: 2 }] };
  assertKept({ rows: [{ a: 1, b: 2 }] }, recorded);
  for (const row of [{ a: 1, b: 2, c: 3 }, { a: 1 }, { a: 1, c: 2 }, { b: 2, a: 1 }]) {
    assert.throws(() => assertKept({ rows: [row] }, recorded));
  }
});

Deno.test("an error's words and a token's content are not pinned, but a row's field of the same name is", () => {
  assert.deepEqual(pinnable({ error: { code: "usage", hint: "Try again." }, next: "abc", rows: [{ next: "abc" }] }), {
    error: { code: "usage" },
    next: "any string",
    rows: [{ next: "abc" }],
  });
});
