// Copies some rows to another database, with the children that are asked for and the parents that are missing there.
import { quoted, RowlensError } from "../base/errors.ts";
import { suggest } from "../base/names.ts";
import { allOf, type Expr } from "../filter/tree.ts";
import { rowKey } from "../labels/row_key.ts";
import { Catalog } from "../lens/catalog.ts";
import { keyFilter, noSuchKey } from "../lens/keys.ts";
import type { Lens, List } from "../lens/lens.ts";
import { parseExpressions } from "../query/expressions.ts";
import { displayName } from "../sql/schema.ts";
import { chunks } from "../values/cells.ts";
import { Selection } from "../write/selection.ts";
import type { WriteSummary } from "../write/summary.ts";
import { runWrite, type WriteContext, type WriteOptions } from "../write/transaction.ts";
import type { SyncContext } from "./context.ts";
import { Comparison } from "./plan/comparison.ts";
import { pickRows } from "./plan/copied_rows.ts";
import type { TableSettings } from "./plan/model.ts";
import type { TableChoices } from "./plan/settings.ts";
import { lensIn } from "./plan/tables.ts";
import { inSnapshot } from "./sides/database_side.ts";
import { agree, lockTables } from "./writing/agree.ts";

export interface CopyRequest extends Omit<TableChoices, "targets" | "where">, WriteOptions {
  target: string;
  key?: unknown[];
  where?: unknown[];
  all?: boolean;
  to: string;
  with?: string[];
}

/** The rows that the keys, the labels or the filter name. Each key must have a row. */
async function filterOf({ connection }: SyncContext, lens: Lens, request: CopyRequest): Promise<Expr | "all"> {
  const items: Expr[] = [];
  const given = request.key ?? [];
  const width = given.length % lens.key.length === 0 ? lens.key.length : 1;
  for (const words of chunks(given, width)) {
    const key = await rowKey(connection, lens, words);
    const where = keyFilter(lens, key);
    if (await (await Selection.of(connection, lens, { where })).count() === 0) throw noSuchKey(lens, key);
    items.push(where);
  }
  const { where } = parseExpressions({ where: request.where }, lens, connection.dialect);
  const filter = allOf([items.length > 0 ? { kind: "or", items } : undefined, where]);
  if (filter || request.all) return filter ?? "all";
  throw new RowlensError(
    "unfiltered_write",
    `no rows of ${lens.name} are named`,
    "Give a key, a label or --where. To mean every row, pass --all.",
  );
}

async function listsAlong(start: Lens, path: string): Promise<List[]> {
  const lists: List[] = [];
  let lens = start;
  for (const name of path.split(".")) {
    const list = await lens.list(name);
    if (!list) {
      const names = (await lens.lists()).map((one) => one.name);
      throw new RowlensError("unknown_field", `${lens.name} has no list ${quoted(name)}`, suggest(name, names));
    }
    lists.push(list);
    lens = await list.items();
  }
  return lists;
}

export async function copy(context: SyncContext & WriteContext, request: CopyRequest): Promise<WriteSummary> {
  const { connection: from, targets, progress } = context;
  const spec = await targets.spec(request.target);
  const catalog = new Catalog(from);
  const lens = await lensIn(catalog, targets, { name: request.target, spec: spec && request.target });
  const paths: List[][] = [];
  for (const path of request.with ?? []) paths.push(await listsAlong(lens, path));
  const filter = await filterOf(context, lens, request);
  const children = new Set(paths.flat().map(({ table }) => table).filter((table) => table !== lens.table));
  const tables: TableSettings[] = [
    { name: displayName(lens.table), spec: spec && request.target },
    ...[...children].map((table) => ({ name: displayName(table) })),
  ];

  return await context.withDatabase(request.to, async (connection) => {
    const receiving = { ...context, connection };
    using comparison = new Comparison(receiving, { connection: from });
    await comparison.findTables({ ...request, where: undefined }, tables);
    return await runWrite(receiving, { ...request, needsRollback: true, repeated: true }, async (write) => {
      await lockTables(write, comparison);
      await inSnapshot(from, () => comparison.compare({ prunes: false }, pickRows(comparison, { filter, paths })));
      const { tables: counts = {}, unchanged } = await agree(write, comparison, progress);
      const touched = Object.entries(counts).filter(([, one]) => one.inserted + one.updated + one.unchanged > 0);
      return { unchanged, tables: Object.fromEntries(touched) };
    });
  });
}
