// Which reads can take a quicker way: one row by its key, or many as lines.
import type { Expr } from "../filter/tree.ts";
import { fitsOneParent, type Lens } from "../lens/lens.ts";
import { looksLikeKey } from "../query/label_text.ts";
import { isGrouped, type Query } from "../query/query.ts";
import { type Column, isUnique } from "../sql/schema.ts";

/** Whether a read with a value for each of these columns looks at one row, and at its parents by index. */
export function isBrief({ table, fields }: Lens, columns: readonly Column[]): boolean {
  return table.kind === "table" && isUnique(table, columns) &&
    fields.every(({ link }) => !link || fitsOneParent(link));
}

/** The table's own columns that a filter holds to one value each. */
export async function pinnedColumns(lens: Lens, filter: Expr | undefined): Promise<Column[]> {
  const columns: Column[] = [];
  for (const test of filter?.kind === "and" ? filter.items : [filter]) {
    if (
      test?.kind !== "compare" || test.operator !== "=" || test.left.kind !== "path" || test.right.kind !== "literal"
    ) continue;
    const { via, labelled, takesLabel, column } = await lens.field(test.left.path);
    const isKey = !labelled && (!takesLabel || looksLikeKey(test.right.value, column.type));
    if (via.length === 0 && isKey && test.right.value !== null) columns.push(column);
  }
  return columns;
}

/** Up to this many rows, the quick export takes longer to set up than it saves. */
export const FEW_ROWS = 2000;

/** Whether a query is a plain export of a table's rows, of which there may be many. */
export function isExport(query: Query): boolean {
  const { whereSql, fields = [], having, distinct, limit = Infinity, after, uniqueLabels } = query;
  const shaped = whereSql || having || distinct || after !== undefined || uniqueLabels || isGrouped(query);
  return !shaped && limit > FEW_ROWS &&
    fields.every(({ expr }) => expr.kind === "path" ? expr.path !== "*" : expr.kind === "list" && expr.of === "count");
}

/** Nothing in the query could make the one row that its key picks into anything else. */
export function isOneRow(
  { whereSql, fields = [], group = [], having, order = [], distinct, limit, offset, after, total, uniqueLabels }:
    & Query
    & { total?: boolean },
): boolean {
  const shaped = whereSql || having || distinct || offset || total || uniqueLabels || limit === 0 ||
    after !== undefined;
  return !shaped && group.length + order.length === 0 &&
    fields.every(({ expr }) => expr.kind === "path" || expr.kind === "column");
}
