import { stringifyJson } from "../base/json.ts";
import type { ResultColumn, Value } from "../values/types.ts";
import type { HashView } from "./hash_view.ts";
import { type ReadContext, readRows } from "./query_rows.ts";
import { allRows, entryKey, fixedRows, type Rows } from "./rows.ts";

export interface CacheContext extends ReadContext {
  profile?: string;
  /** The call is a part of a batch, which may yet fail. */
  inBatch: boolean;
}

interface Snapshot {
  columns: ResultColumn[];
  entries: Map<string, Value[]>;
  /** An entry has been stored that may be out of its place. */
  disordered?: boolean;
}

/** Only the database knows its order. An entry that it no longer has stays after the one before it. */
async function reorder(context: CacheContext, view: HashView, snapshot: Snapshot): Promise<void> {
  const keys = await allRows(await readRows(context, view.lens, { ...view.query({ keysOnly: true }), uncapped: true }));
  const ranks = new Map(keys.map((row, rank) => [entryKey(row, view.key.length), rank]));
  let rank = -1;
  const ranked = [...snapshot.entries].map((entry) => {
    rank = ranks.get(entry[0]) ?? rank;
    return { entry, rank };
  });
  snapshot.entries = new Map(ranked.sort((a, b) => a.rank - b.rank).map(({ entry }) => entry));
  snapshot.disordered = false;
}

/** The entries of hashes whose specs ask for a cache. */
export class HashCaches {
  readonly #snapshots = new Map<string, Snapshot>();

  #name({ profile }: CacheContext, { lens, key, valueNames, fixed }: HashView): string {
    return stringifyJson([
      profile,
      lens.name,
      lens.spec.cache,
      lens.spec.fixed,
      lens.spec.where,
      key.map(({ name }) => name),
      valueNames,
      fixed,
    ]);
  }

  /** The cached entry with this key, or all entries. Undefined where the database is to be asked. */
  async read(context: CacheContext, view: HashView, key?: readonly unknown[]): Promise<Rows | undefined> {
    const { cache } = view.lens.spec;
    const name = this.#name(context, view);
    const mustLoad = cache === "once" ? !this.#snapshots.has(name) : cache === "before-iterate" && !key;
    if (mustLoad) {
      const rows = view.distinct(await readRows(context, view.lens, { ...view.query({}), uncapped: true }));
      const entries = new Map((await allRows(rows)).map((row) => [entryKey(row, view.key.length), row]));
      if (this.#snapshots.size >= 100) this.clear();
      this.#snapshots.set(name, { columns: rows.columns, entries });
    }
    const snapshot = cache === "none" ? undefined : this.#snapshots.get(name);
    if (!snapshot) return undefined;
    if (!key && snapshot.disordered) await reorder(context, view, snapshot);
    const rows = key
      ? [snapshot.entries.get(view.entryKey(key))].filter((row) => row !== undefined)
      : [...snapshot.entries.values()];
    return fixedRows(snapshot.columns, rows.map((row) => [...row]));
  }

  /** Brings the cache up to date after a write to one entry, or without a key after all were deleted. */
  async writeThrough(context: CacheContext, view: HashView, key?: readonly unknown[]): Promise<void> {
    const snapshot = this.#snapshots.get(this.#name(context, view));
    if (!snapshot) return;
    if (context.inBatch) {
      this.#snapshots.delete(this.#name(context, view));
      return;
    }
    if (!key) return snapshot.entries.clear();
    const [row] = await allRows(await readRows(context, view.lens, { ...view.query({ key }), uncapped: true }));
    const width = view.key.length;
    if (!row) {
      snapshot.entries.delete(view.entryKey(key));
      return;
    }
    snapshot.disordered ||= view.lens.order.length > 0 || !snapshot.entries.has(entryKey(row, width));
    snapshot.entries.set(entryKey(row, width), row);
  }

  clear(): void {
    this.#snapshots.clear();
  }
}
