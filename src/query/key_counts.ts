// Counts the rows of each parent by key, so that a label is joined once for a group and not once for a row.
import type { Expr, Selected } from "../filter/tree.ts";
import { fitsOneParent, hasIntegerKey, type Lens } from "../lens/lens.ts";
import { id, sql } from "../sql/fragment.ts";
import type { Column } from "../sql/schema.ts";
import { type Select, selectSql } from "../sql/statements.ts";
import type { Query } from "./query.ts";
import type { Source } from "./source.ts";

function isRowCount(expr: Expr | undefined): boolean {
  return expr?.kind === "call" && expr.name === "count" && expr.items.length === 0;
}

/** The key's column, if a query gives a link and the number of its rows, and needs nothing else of them. */
export async function countedKey(lens: Lens, query: Query, fields: readonly Selected[]): Promise<Column | undefined> {
  const { group = [], order = [], having, distinct } = query;
  if (group.length !== 1 || fields.length !== 2 || order.length > 0 || having || distinct) return undefined;
  const grouped = group[0]!.expr;
  const shown = fields[0]!.expr;
  if (grouped.kind !== "path" || shown.kind !== "path" || !isRowCount(fields[1]!.expr)) return undefined;
  if (grouped.path !== shown.path || grouped.asLabel !== shown.asLabel) return undefined;
  const named = await lens.field(shown.path);
  const { via, own, labelled, link, column } = (shown.asLabel ? await lens.labelTwin(named) : undefined) ?? named;
  if (via.length > 0 || own || !labelled || !link) return undefined;
  return hasIntegerKey(link) && fitsOneParent(link) ? column : undefined;
}

/** The same groups as `whole`. Its FROM clause serves its conditions, and `labels` its other terms. */
export function countedByKey(whole: Select, key: Column, labels: Source): Select {
  const cell = labels.column(key).sql;
  const count = id(key.name.toLowerCase() === "n" ? "m" : "n");
  const columns = [sql`${cell} AS ${id(key.name)}`, sql`COUNT(*) AS ${count}`];
  const counts = selectSql(labels.dialect, { columns, from: whole.from, where: whole.where, group: [cell] });
  return {
    ...whole,
    // Hidden keys that have no parent make one group.
    columns: whole.columns.with(1, sql`SUM(${id(labels.lens.table.name)}.${count})`),
    from: labels.over(counts),
    where: [],
  };
}
