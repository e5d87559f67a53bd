import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { readerFor } from "../../src/values/read.ts";
import type { ColumnType } from "../../src/values/types.ts";
import { viewedAs } from "../../src/values/viewed.ts";
import { unbounded, writerFor } from "../../src/values/write.ts";
import { onEngines, rejects } from "../support/scratch.ts";

const UUID = "123e4567-e89b-12d3-a456-426614174000";
const BLOB: ColumnType = { kind: "binary", name: "blob" };
const FIXED: ColumnType = { kind: "binary", name: "binary(6)", length: 6, padded: true };

onEngines("a binary column takes a dashed UUID, in a write and in a filter", async (db) => {
  await db.sql(`CREATE TABLE t (id @ID, code ${db.pick({ postgres: "BYTEA", other: "BINARY(16)" })})`);
  const t = (await db.library()).lens("t");
  await t.insert({ code: UUID.toUpperCase() });
  const hex = db.pick({ postgres: "encode(code, 'hex')", other: "lower(hex(code))" });
  assert.equal(await db.value(`SELECT ${hex} FROM t`), UUID.replaceAll("-", ""));
  assert.deepEqual(await t.select({ where: `code in ('${UUID}', '\\x00')` }).list(), [1]);
  await rejects("bad_value", t.insert({ code: UUID.slice(1) }));
});

Deno.test("a view of bytes writes back just the bytes that it read, and reads just the text that it wrote", () => {
  const hexOf = (bytes: Uint8Array): string => `\\x${bytes.toHex()}`;
  const broken = fc.uint8Array({ maxLength: 17 });
  const text = fc.oneof(
    fc.string({ unit: "binary" }),
    broken.map(hexOf),
    broken.map((bytes) => hexOf(Buffer.from(hexOf(bytes)))),
    fc.constantFrom("\ufeffa", "\\x41", "\\x", "\\xFF"),
  );
  fc.assert(
    fc.property(fc.oneof(broken, text.map((text) => Buffer.from(text))), text, (bytes, text) => {
      for (const type of [viewedAs(BLOB, "text"), viewedAs(BLOB, "uuid")]) {
        assert.deepEqual(writerFor(type)(readerFor(type)(bytes)), Buffer.from(bytes));
      }
      const type = viewedAs(BLOB, "text");
      assert.equal(readerFor(type)(writerFor(type)(text)), text);
    }),
    { seed: 1, numRuns: 1000 },
  );
});

Deno.test("a view shows text and UUIDs, without the engine's padding", async () => {
  assert.equal(readerFor(viewedAs(BLOB, "text"))("\\xc3a9"), "é");
  assert.equal(readerFor(viewedAs(BLOB, "text"))(Buffer.from([0xe9])), "\\xe9");
  assert.equal(readerFor(viewedAs(BLOB, "uuid"))(writerFor(BLOB)(UUID)), UUID);
  assert.deepEqual(writerFor(viewedAs(BLOB, "text"))(Buffer.from("a")), Buffer.from("a"));
  const padded = viewedAs(FIXED, "text");
  assert.equal(readerFor(padded)(Buffer.from("ab\0\0\0\0")), "ab");
  for (const type of [padded, unbounded(padded)]) assert.deepEqual(writerFor(type)("ab"), Buffer.from("ab\0\0\0\0"));
  await rejects("bad_value", () => writerFor(padded)("abcdeé"));
  await rejects("bad_value", () => writerFor(viewedAs(BLOB, "uuid"))("abc"));
});
