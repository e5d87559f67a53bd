import assert from "node:assert/strict";
import type { Scratch } from "./scratch.ts";

/** Imports files into one table, emptied each time, and gives what the database then holds. */
export async function loader(db: Scratch, table: string, columns = "*") {
  const lens = (await db.library()).lens(table);
  async function load(content: string | Uint8Array, options = {}, name = "input") {
    await db.sql(`DELETE FROM ${table}`);
    const { notes = [] } = await lens.import(db.file(name, content), options);
    return { rows: await db.sql(`SELECT ${columns} FROM ${table} ORDER BY rowid`), notes: notes.join("\n") };
  }
  /** Checks the rows, and that the notes say this, or nothing. */
  async function gives(
    content: string | Uint8Array,
    rows: unknown[],
    { note = /^$/, ...options }: Record<string, unknown> = {},
  ) {
    const loaded = await load(content, options).catch((error) => assert.fail(`${content}\n${error.message}`));
    assert.deepEqual(loaded.rows, rows, String(content));
    assert.match(loaded.notes, note as RegExp, `${content}\n${loaded.notes}`);
  }
  return { load, gives };
}
