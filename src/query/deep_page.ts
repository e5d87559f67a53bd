// A page far into a result, without joining labels for all the rows before it.
import { loose } from "../base/names.ts";
import { contains, type Expr, literal } from "../filter/tree.ts";
import type { Lens } from "../lens/lens.ts";
import type { Dialect } from "../sql/dialect.ts";
import { id, join, sql } from "../sql/fragment.ts";
import { identityOf } from "../sql/schema.ts";
import { type Select, selectSql } from "../sql/statements.ts";
import { type PlannedQuery, planQuery } from "./planner.ts";
import { aliasesIn, type Query } from "./query.ts";

/** Whether the rows and their order can be found without the fields, which an order may name by alias or by place. */
function standsAlone({ fields = [], order = [], having, whereSql }: Query): boolean {
  const aliases = aliasesIn(fields).map(({ name }) => loose(name));
  const isAlias = (expr: Expr): boolean => expr.kind === "path" && aliases.includes(loose(expr.path));
  return !having && !whereSql && !order.some(({ expr }) => expr.kind === "literal" || contains(expr, isAlias));
}

/** The same rows as `page`. Their keys are found first, with only the joins that the filter and the order need. */
export async function keysFirst(
  lens: Lens,
  dialect: Dialect,
  { query, plan, page }: { query: Query; plan: PlannedQuery; page: Select },
): Promise<Select> {
  const key = identityOf(lens.table);
  const isKeyed = key.length > 0 && key.every((column) => !column.nullable && !column.withheld);
  if (!isKeyed || !plan.joinsOnlyParents || !standsAlone(query)) return page;
  // No order can mean this field by its name.
  const fields = [{ name: "\0", expr: literal(1) }];
  const { whole } = await planQuery(lens, dialect, { ...query, fields });
  const columns = key.map(({ name }) => id(lens.table.name, name));
  const keys = selectSql(dialect, { ...whole, columns, limit: page.limit, offset: page.offset });
  // MySQL takes a limit in a subquery of IN only one level further down.
  const where = [sql`(${join(columns)}) IN (SELECT * FROM (${keys}) page_keys)`];
  return { ...page, where, limit: undefined, offset: undefined };
}
