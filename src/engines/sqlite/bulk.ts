// Inserts many rows at a time, and checks deferred foreign keys for a dry run.
import type { BulkWriter, Runner } from "../../sql/driver.ts";
import { raw } from "../../sql/fragment.ts";
import { multirowInserter } from "../../sql/multirow.ts";
import { DeferredKeys } from "./deferred_keys.ts";

const MANY_ROWS = 20_000;
const MOST_MAPPED_BYTES = 64 * 1024 * 1024;

export function sqliteBulk(runner: Runner): BulkWriter {
  const deferred = new DeferredKeys(runner);
  const insert = multirowInserter(runner, 128);
  let inserted = 0;
  let mapped = false;

  // New pages push the parents' pages out of SQLite's cache, and then each check of a key reads the file again.
  async function mapParents(): Promise<void> {
    const pragma = async (name: string): Promise<number> =>
      Number((await runner.run(raw(`PRAGMA ${name}`))).rows[0]?.[0]);
    if (await pragma("mmap_size") !== 0) return;
    mapped = true;
    await pragma(`mmap_size = ${Math.min(await pragma("page_count") * await pragma("page_size"), MOST_MAPPED_BYTES)}`);
  }

  return {
    async insert(table, columns, rows) {
      const before = inserted;
      if (table.foreignKeys.length > 0) inserted += rows.length;
      if (before < MANY_ROWS && inserted >= MANY_ROWS) await mapParents();
      const stored = await insert(table, columns, rows);
      deferred.noteAdded(table, stored);
      return stored;
    },

    async release() {
      deferred.forget();
      if (mapped) await runner.run(raw("PRAGMA mmap_size = 0"));
      inserted = 0;
      mapped = false;
    },

    deferredCheck: () => deferred.check(),
  };
}
