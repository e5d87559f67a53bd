// A terminal's table shows every link by its label. What the filter picks stays the same.
import { type Expr, path, type Selected } from "../filter/tree.ts";
import type { Lens } from "../lens/lens.ts";
import { aliasesIn, type Query } from "./query.ts";

async function asLabel(lens: Lens, expr: Expr, aliases: readonly string[]): Promise<Expr> {
  if (expr.kind !== "path" || expr.path === "*" || aliases.includes(expr.path)) return expr;
  // A name that is no field's is for the query to refuse, in its own words.
  const field = await lens.field(expr.path).catch(() => undefined);
  return field && await lens.labelTwin(field) ? { ...expr, asLabel: true } : expr;
}

async function everyField(lens: Lens): Promise<Selected[]> {
  const fields: Selected[] = [];
  for (const { name, labelled } of (await lens.withAllLinks()).fields) {
    fields.push({ name, expr: labelled ? await asLabel(lens, path(name), []) : path(name) });
  }
  return fields;
}

/** The same query, showing, sorting and grouping the further links by their labels. */
export async function withLabelsShown<Q extends Query>(lens: Lens, query: Q): Promise<Q> {
  const { fields = [], group = [], order = [] } = query;
  const aliases = aliasesIn(fields).map(({ name }) => name);
  async function each<T extends { expr: Expr }>(items: readonly T[], names: readonly string[]): Promise<T[]> {
    const shown: T[] = [];
    for (const item of items) shown.push({ ...item, expr: await asLabel(lens, item.expr, names) });
    return shown;
  }
  const asked: Selected[] = [];
  for (const field of await each(fields, [])) {
    asked.push(...field.name === "*" && field.expr.kind === "path" ? await everyField(lens) : [field]);
  }
  return {
    ...query,
    fields: asked.length > 0 || group.length > 0 ? asked : await everyField(lens),
    group: await each(group, aliases),
    order: await each(order, aliases),
  };
}
