// The FROM clause that gives a list's rows, with the columns that say whose they are.
import { quoted } from "../base/errors.ts";
import { badFilter, contains, type Expr, type ListExpr, path } from "../filter/tree.ts";
import { columnField, columnPairs, type Lens, type List, OWN_LABEL, type ParentKey } from "../lens/lens.ts";
import { listPathOf, type ListStep } from "../lens/list_paths.ts";
import { and, join, raw, type Sql } from "../sql/fragment.ts";
import { LIST } from "../values/types.ts";
import type { Term, TermSource } from "./term.ts";

export interface ListRows {
  list: List;
  /** Where terms of the list's items come from. Its `from()` is the whole clause. */
  items: TermSource;
  /** Where terms of the first table come from: the child, or the junction. */
  start: TermSource;
  /** Keeps the rows to those that may be seen. */
  scope: Sql[];
  /** The key of the rows' owner: inside this clause, and in the statement around it. */
  inner: Term[];
  outer: Term[];
  /** Equal `inner` cells are the same owner's, and only those, so the rows can be grouped by them. */
  grouped(): Term[];
}

export function allEqual({ dialect }: TermSource, left: readonly Term[], right: readonly Term[]): Sql {
  return and(left.map((term, i) => join(dialect.reconcile([term, right[i]!]), " = ")));
}

function ownSide(source: TermSource, key: ParentKey): Term[] {
  return columnPairs(key).map(({ column }) => source.column(column));
}

async function ownerSide(source: TermSource, { via, list }: ListStep): Promise<Term[]> {
  const terms: Term[] = [];
  for (const { ref } of columnPairs(list.key)) terms.push(await source.field({ ...columnField(ref), via }));
  return terms;
}

function parentSide(source: TermSource, key: ParentKey): Term[] {
  return columnPairs(key).map(({ ref }) => source.column(ref));
}

export async function listRows(source: TermSource, lens: Lens, expr: ListExpr): Promise<ListRows> {
  const steps = (await listPathOf(lens, expr.path))!.steps;
  const [first] = steps;
  const start = source.nested(await first.list.rows());
  const scope: Sql[] = [];
  let items = start;
  for (const step of steps) {
    const { key, far } = step.list;
    if (step !== first) {
      const owner = await ownerSide(items, step);
      items = items.joined(await step.list.rows(), (rows) => allEqual(rows, owner, ownSide(rows, key)));
    }
    scope.push(...await items.scope());
    if (!far) continue;
    const junction = ownSide(items, far);
    items = items.joined(await step.list.items(), (rows) => allEqual(rows, parentSide(rows, far), junction));
    scope.push(...await items.scope());
  }
  const { key } = first.list;
  const inner = ownSide(start, key);

  function grouped(): Term[] {
    if (columnPairs(key).every(({ column, ref }) => column.type.kind === "integer" && ref.type.kind === "integer")) {
      return inner;
    }
    // A child may spell its parent's key in another case, or keep it in another type.
    return parentSide(start.joined(first.owner, (owner) => allEqual(owner, parentSide(owner, key), inner)), key);
  }
  return { list: first.list, items, start, scope, inner, outer: await ownerSide(source, first), grouped };
}

/** Refuses to name rows that nothing names. */
export function checkLabelled(
  { items }: ListRows,
  { path: list }: ListExpr,
  expr: Expr | undefined,
): void {
  const usesLabel = expr && contains(expr, (node) => node.kind === "path" && node.path === OWN_LABEL);
  if (!usesLabel || items.lens.itemLabel) return;
  const hint = `Name one of their fields, as in ${list}.${items.lens.fields[0]?.name}, or use count(${list}).`;
  throw badFilter(`the rows of ${quoted(list)} have no label and no key`, hint);
}

/** A list's items come in the order of their keys, or by `otherwise` if they have none that can be read. */
export function itemOrder({ items }: Pick<ListRows, "items">, otherwise: readonly Term[]): Sql[] {
  const key = items.lens.identity.filter((column) => !column.withheld).map((column) => items.column(column));
  return (key.length > 0 ? key : otherwise).map(({ sql, type }) => items.dialect.sortable(sql, type));
}

/** What a list gives for each of its rows. */
export function itemValue({ value }: ListExpr): Expr {
  return value ?? path(OWN_LABEL);
}

/** Holds a list's place among a query's terms. */
export async function listPlaceholder(source: TermSource, lens: Lens, expr: ListExpr): Promise<Term> {
  const rows = await listRows(source, lens, expr);
  checkLabelled(rows, expr, itemValue(expr));
  return { sql: raw("NULL"), type: LIST, nullable: false, list: { expr, keys: rows.outer } };
}
