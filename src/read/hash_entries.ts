// Reads the entries of a map, from its cache or from the database.
import { decodePosition, encodePosition } from "../query/paging.ts";
import type { CacheContext, HashCaches } from "./hash_cache.ts";
import type { HashView } from "./hash_view.ts";
import { capRows } from "./page.ts";
import { onlyRow, readRows } from "./query_rows.ts";
import { isBrief } from "./quick_paths.ts";
import { allRows, changedRows, type Rows } from "./rows.ts";

export interface HashContext extends CacheContext {
  /** Without it, the database is always asked. */
  hashes?: HashCaches;
}

/** Keeps some columns of each row, under the names that the lens gives them. */
function sliced(rows: Rows, names: string[], start: number): Rows {
  const columns = names.map((name, i) => ({ ...rows.columns[start + i]!, name }));
  return changedRows(rows, columns, (batch) => batch.map((row) => row.slice(start, start + names.length)));
}

/** The value that a key has, as one row. */
export async function readEntry(context: HashContext, view: HashView, key: unknown[]): Promise<Rows | undefined> {
  const { lens } = view;
  lens.require("select");
  const stored = view.key.flatMap(({ column, labelled, via }) => labelled || via.length > 0 ? [] : [column]);
  const brief = !key.includes(null) && isBrief(lens, stored);
  const cached = await context.hashes?.read(context, view, key);
  const rows = cached
    ? capRows(context.caps, cached)
    : await readRows(context, lens, { ...view.query({ key }), limit: 2, brief });
  const entry = await onlyRow(lens, rows);
  return entry && sliced(entry, view.valueNames, view.key.length);
}

interface EntriesRequest {
  /** What a token for cached entries is tied to. */
  target: string;
  after?: string;
  keysOnly: boolean;
}

async function cachedPage({ caps }: HashContext, cached: Rows, { target, after }: EntriesRequest): Promise<Rows> {
  const offset = after === undefined ? 0 : decodePosition(after, target, 0).offset;
  const rest = { ...cached, batches: [(await allRows(cached)).slice(offset)] };
  return capRows(caps, rest, (nth) => encodePosition({ offset: offset + nth }, target));
}

async function storedPage(context: HashContext, view: HashView, { after, keysOnly }: EntriesRequest): Promise<Rows> {
  if (context.caps && after === undefined && !view.unique) {
    // A key could come again on a later page, so the first page goes through them all.
    const keys = await readRows(context, view.lens, { ...view.query({ keysOnly: true }), uncapped: true });
    for await (const _ of view.distinct(keys).batches);
  }
  return view.distinct(await readRows(context, view.lens, { ...view.query({ keysOnly }), after }));
}

/** A page of entries: the key's fields, then the value's. */
export async function readEntries(context: HashContext, view: HashView, request: EntriesRequest): Promise<Rows> {
  view.lens.require("select");
  const cached = await context.hashes?.read(context, view);
  const rows = cached ? await cachedPage(context, cached, request) : await storedPage(context, view, request);
  const keys = view.key.map(({ name }) => name);
  return sliced(rows, request.keysOnly ? keys : [...keys, ...view.valueNames], 0);
}
