// What a query asks for, and what follows from that before any SQL is made.
import { contains, type Expr, isAggregate, type Selected, type Sort } from "../filter/tree.ts";
import type { Lens } from "../lens/lens.ts";
import type { Sql } from "../sql/fragment.ts";
import type { Reach } from "./term.ts";
import { withLists } from "./with_lists.ts";

export interface Query {
  where?: Expr;
  whereSql?: Sql;
  /** Those of the conditions in `where` that each seek a word in several fields, ignoring case. */
  wordFilters?: Expr[];
  fields?: Selected[];
  group?: Selected[];
  having?: Expr;
  order?: Sort[];
  distinct?: boolean;
  limit?: number;
  offset?: number;
  after?: string;
  /** The caller will ask for a token to go on from. */
  paged?: boolean;
  /** Labels that several parents share will be told apart, so each link's key is wanted too. */
  uniqueLabels?: boolean;
}

function isList({ kind }: Expr): boolean {
  return kind === "list";
}

export function aliasesIn(fields: readonly Selected[]): Selected[] {
  return fields.filter(({ name, expr }) => expr.kind !== "path" || expr.path !== name);
}

/** The same query, with a node for each thing that it says of a list. Doing this twice changes nothing. */
export async function queryWithLists<Q extends Query>(lens: Lens, query: Q): Promise<Q> {
  async function each<T extends { expr: Expr }>(items: T[] | undefined, aliases: Selected[]): Promise<T[] | undefined> {
    const changed: T[] = [];
    for (const item of items ?? []) changed.push({ ...item, expr: await withLists(lens, item.expr, aliases) });
    return items && changed;
  }
  const fields = await each(query.fields, []);
  const group = await each(query.group, aliasesIn(fields ?? []));
  const aliases = aliasesIn((fields?.length ? fields : group) ?? []);
  return {
    ...query,
    fields,
    group,
    where: query.where && await withLists(lens, query.where),
    having: query.having && await withLists(lens, query.having, aliases),
    order: await each(query.order, aliases),
  };
}

/** HAVING on what lists give, with no group and no other aggregate, is a test of each row. */
function havingTestsRows({ fields = [], group = [], having, order = [] }: Query): boolean {
  const all = [...[...fields, ...order].map(({ expr }) => expr), ...having ? [having] : []];
  return group.length === 0 && all.some((expr) => contains(expr, isList)) &&
    !all.some((expr) => contains(expr, isAggregate));
}

export function isGrouped(query: Query): boolean {
  const { fields = [], group = [], having, order = [] } = query;
  const aggregates = [...fields, ...order].some(({ expr }) => contains(expr, isAggregate));
  return group.length > 0 || aggregates || (having !== undefined && !havingTestsRows(query));
}

export function reachOf(query: Query): Reach {
  const { fields = [], order = [], where, whereSql, having, limit, paged } = query;
  if (isGrouped(query) || query.distinct) return "groups";
  if (whereSql || (where && !contains(where, isList))) return "some";
  const sortsByList = order.length > 0 && [...fields, ...order].some(({ expr }) => contains(expr, isList));
  return (limit === undefined && !paged) || sortsByList || having ? "all" : "some";
}
