// Turns a query on a lens into a SELECT: its groups, its sort and its page.
import { hasCode, RowlensError } from "../base/errors.ts";
import { distinctNames } from "../base/names.ts";
import {
  badFilter,
  contains,
  type Expr,
  isAggregate,
  mayFail,
  path,
  type Selected,
  type Sort,
} from "../filter/tree.ts";
import { blaming } from "../lens/guards.ts";
import type { Lens } from "../lens/lens.ts";
import type { Dialect } from "../sql/dialect.ts";
import { guardedBy, render, type Sql, sql } from "../sql/fragment.ts";
import { isUnique } from "../sql/schema.ts";
import type { Select } from "../sql/statements.ts";
import type { Cell, ResultColumn } from "../values/types.ts";
import { Binder } from "./binder.ts";
import { isBlankSql } from "./label_text.ts";
import { Output } from "./output.ts";
import { afterCells, decodePosition, encodePosition, type Position, type SortTerm } from "./paging.ts";
import { aliasesIn, isGrouped, type Query, queryWithLists, reachOf } from "./query.ts";
import { Source } from "./source.ts";
import type { Term } from "./term.ts";
import { withLists } from "./with_lists.ts";

export interface PlannedQuery {
  /** Its rows may have more cells than there are `columns`. */
  select: Select;
  /** The same rows, from the first to the last. */
  whole: Select;
  columns: ResultColumn[];
  /** What each column shows, where each row is one of the table's. */
  fields?: Selected[];
  output: Output;
  readsWholeList: boolean;
  /** Each row is one of the table's, and has been joined to its parents. */
  joinsOnlyParents: boolean;
  /** The result is one row of aggregates, whatever matches. */
  single: boolean;
  /** Rows of the whole result that come before this page. */
  skipped: number;
  /** The token that continues after a row, which is the page's nth. */
  tokenAfter(row: Cell[], nth: number): string;
}

/** The conditions that keep a statement to the lens's rows and to the filter's. */
export async function conditionsOf(source: Source, given: Expr | undefined): Promise<Sql[]> {
  const scope = await source.scope();
  if (!given) return scope;
  const filter = await withLists(source.lens, given);
  const condition = await new Binder(source).condition(filter);
  return [...scope, mayFail(filter) ? guardedBy(scope, condition) : condition];
}

/** A number in `--order` or `--group` is a place in the list of fields. */
function byPlace(expr: Expr, fields: readonly Selected[]): Expr {
  if (expr.kind !== "literal") return expr;
  const field = fields[Number(String(expr.value)) - 1];
  if (field && field.expr.kind !== "literal") return field.expr;
  throw badFilter(
    `cannot sort or group by the value ${expr.value}`,
    `Name a field, or give its place from 1 to ${fields.length}.`,
  );
}

function sortTerm(dialect: Dialect, term: Term, { descending = false, nullsFirst }: Partial<Sort> = {}): SortTerm {
  // NULL is the smallest value on every engine.
  return { ...term, sql: dialect.sortable(term.sql, term.type), descending, nullsFirst: nullsFirst ?? !descending };
}

/** What to group by, so that a link has a group for each parent. */
function byParent(dialect: Dialect, term: Term): Term[] {
  if (!term.behind) return [term];
  const identity = term.behind.identity.map((part) => ({ ...part, sql: dialect.groupable(part.sql, part.type) }));
  return [{ ...term, behind: { ...term.behind, key: identity[0]! } }, ...identity];
}

/** What to group by, so that a link has a group for each text that it shows. */
function byText(dialect: Dialect, term: Term): Term[] {
  const { behind } = term;
  if (!behind || behind.hidesKey) return [term];
  const key = {
    ...behind.key,
    sql: sql`CASE WHEN ${isBlankSql(dialect, term)} THEN ${behind.key.sql} END`,
    nullable: true,
  };
  return [{ ...term, behind: { ...behind, key } }, key];
}

class Planner {
  readonly #lens: Lens;
  readonly #dialect: Dialect;
  readonly #query: Query;
  readonly #source: Source;
  readonly #fields: Selected[];
  readonly #aliases: Selected[];

  constructor(lens: Lens, dialect: Dialect, query: Query) {
    this.#lens = lens;
    this.#dialect = dialect;
    this.#query = query;
    this.#source = new Source(lens, dialect, { reach: reachOf(query) });
    const listed = lens.fields.map(({ name }) => ({ name, expr: path(name) }));
    const asked = [query.fields, query.group].find((list) => list?.length) ?? listed;
    this.#fields = asked.flatMap((field) => field.name === "*" && field.expr.kind === "path" ? listed : [field]);
    this.#aliases = aliasesIn(this.#fields);
  }

  /** The terms that rows are grouped by, or undefined if they are not. DISTINCT is a grouping by every field. */
  async #groups(): Promise<{ groups?: Term[]; distinct: boolean }> {
    const { group = [], distinct = false } = this.#query;
    const grouped = isGrouped(this.#query);
    if (!grouped && !distinct) return { distinct };
    const binder = new Binder(this.#source, this.#lens, {
      aliases: grouped ? this.#aliases.filter(({ expr }) => !contains(expr, isAggregate)) : [],
    });
    const groups: Term[] = [];
    for (const { expr } of grouped ? group : this.#fields) {
      if (!grouped && expr.kind === "literal") continue;
      const term = await binder.groupTerm(byPlace(expr, this.#fields));
      groups.push(...grouped || this.#query.uniqueLabels ? byParent(this.#dialect, term) : byText(this.#dialect, term));
    }
    return { groups, distinct: distinct && Boolean(grouped) };
  }

  /** The sort that the query asks for, or else the lens. `keyed` says that its values may go in a token. */
  async #askedSorts(groups: Term[] | undefined): Promise<{ sorts: SortTerm[]; keyed: boolean }> {
    const lens = this.#lens;
    const dialect = this.#dialect;
    const source = this.#source;
    const own = !this.#query.order?.length;
    const binder = own ? new Binder(source, lens.opened) : new Binder(source, lens, { aliases: this.#aliases, groups });
    const sorts: SortTerm[] = [];
    let keyed = !groups;
    const lensOrder = groups ? [] : lens.order;
    for (const sort of own ? lensOrder : this.#query.order!) {
      const expr = byPlace(own ? await withLists(lens.opened, sort.expr) : sort.expr, this.#fields);
      sorts.push(
        sortTerm(dialect, await blaming(own ? lens.spec.placeOf?.("order") : undefined, () => binder.term(expr)), sort),
      );
      // A token holds its sort values for anyone to read, and a computed value may not come back the same.
      const shown = expr.kind === "path" && await lens.field(expr.path).then(() => true, () => false);
      keyed &&= expr.kind === "column" || (shown && !this.#aliases.some(({ name }) => name === expr.path));
    }
    return { sorts, keyed };
  }

  /** The sort, made total where the rows allow it. `keyed` says that a row's sort values can stand for its place. */
  async #sorts(groups: Term[] | undefined, tieBreakers: Term[]): Promise<{ sorts: SortTerm[]; keyed: boolean }> {
    const lens = this.#lens;
    const dialect = this.#dialect;
    const source = this.#source;
    const { sorts, keyed } = await this.#askedSorts(groups);
    const unique = isUnique(lens.table, lens.key) &&
      (lens.key === lens.identity || lens.key.every((column) => !column.nullable));
    const identifying = unique ? lens.key : [...new Set([...lens.key, ...lens.identity])];
    const key = groups ? [] : identifying.filter((column) => !column.withheld);
    const total = isUnique(lens.table, key);
    const extra = [
      ...key.map((column) => source.column(column)),
      ...groups || (!total && this.#query.paged) ? tieBreakers : [],
    ];
    const spelled = new Set(sorts.map((sort) => render(sort.sql, dialect).text));
    for (const term of extra) {
      // Two spellings of one moment sort as equals, and would not break a tie.
      const sort = {
        ...sortTerm(dialect, term),
        ...term.type.kind === "timestamp" || (!groups && term.type.storage) ? term : {},
      };
      const { text, params } = render(sort.sql, dialect);
      if (params.length > 0 || !spelled.has(text)) sorts.push(sort);
    }
    return {
      sorts,
      keyed: keyed && total && key.every((column) => lens.shows(column)) &&
        sorts.every(({ type }) => type.kind !== "json"),
    };
  }

  /** A test of each row goes among the conditions in `where`. */
  async #having(groups: Term[] | undefined, where: Sql[]): Promise<Sql | undefined> {
    const { having } = this.#query;
    const aliases = this.#aliases;
    if (!having) return undefined;
    if (isGrouped(this.#query)) {
      return await new Binder(this.#source, this.#lens, { aliases, groups, having: true }).condition(having);
    }
    const condition = await new Binder(this.#source, this.#lens, { aliases }).condition(having);
    where.push(guardedBy(await this.#source.scope(), condition));
    return undefined;
  }

  async #conditions(rows: Source): Promise<Sql[]> {
    const { where, wordFilters = [] } = this.#query;
    const exact = await conditionsOf(rows, where);
    if (wordFilters.length === 0) return exact;
    const { roughConditions } = await import("./rough_search.ts");
    return [...await roughConditions(rows, wordFilters), ...exact];
  }

  /** `count(x)` of an unknown list reads as an aggregate, which makes the plain fields look wrong. Its error comes first. */
  async #blameAggregates(error: unknown, binder: Binder): Promise<never> {
    const aggregates = hasCode(error, "bad_filter") ? this.#fields.filter(({ expr }) => isAggregate(expr)) : [];
    for (const { expr } of aggregates) await binder.term(expr);
    throw error;
  }

  async plan(): Promise<PlannedQuery> {
    const lens = this.#lens;
    const dialect = this.#dialect;
    const source = this.#source;
    const query = this.#query;
    const { groups, distinct } = await this.#groups();
    const binder = new Binder(source, lens, { groups });
    const terms: Term[] = [];
    for (const { expr } of this.#fields) {
      const isOutput = expr.kind === "list" && expr.of === "values" && !groups;
      if (isOutput) terms.push(await (await import("./list_rows.ts")).listPlaceholder(source, lens, expr));
      else terms.push(await binder.term(expr).catch((error) => this.#blameAggregates(error, binder)));
    }
    const counting = query.group?.length ? await import("./key_counts.ts") : undefined;
    const countedKey = await counting?.countedKey(lens, query, this.#fields);
    // Rows that are counted before their labels are joined have a clause of their own.
    const rows = countedKey ? new Source(lens, dialect, { reach: source.reach }) : source;
    const where = await this.#conditions(rows);
    const having = await this.#having(groups, where);
    const varying = terms.filter(({ list }, i) => !list && this.#fields[i]!.expr.kind !== "literal");
    const { sorts, keyed } = await this.#sorts(groups, groups && !distinct ? groups : varying);
    const order = sorts.map((sort) =>
      dialect.orderBy(sort.sql, { ...sort, nullsFirst: sort.nullable ? sort.nullsFirst : undefined })
    );
    // An engine knows a grouped expression again only if it is selected as it was grouped.
    const output = new Output(dialect, terms, { withKeys: Boolean(query.uniqueLabels || (groups && !distinct)) });
    let whole: Select = {
      columns: output.cells,
      from: rows.from(query.whereSql),
      where,
      distinct,
      group: groups?.map((group) => group.sql),
      having: having && [having],
      order,
    };
    if (counting && countedKey) whole = counting.countedByKey(whole, countedKey, source);

    // Join aliases depend on the fields, so a token is tied to the order as it was asked for.
    const signature = (): string =>
      JSON.stringify(
        [lens.name, query.order ?? [], sorts.length],
        (_, item) => typeof item === "bigint" ? String(item) : item,
      );
    if (query.after !== undefined && query.offset) {
      throw new RowlensError("usage", "after and offset cannot be used together", "Drop the offset.");
    }
    const start: Position = query.after === undefined
      ? { offset: query.offset ?? 0 }
      : decodePosition(query.after, signature(), keyed ? sorts.length : 0);
    const names = distinctNames(this.#fields.map(({ name }) => name));
    return {
      whole,
      select: {
        ...whole,
        columns: query.paged && keyed ? [...whole.columns, ...sorts.map((sort) => sort.sql)] : whole.columns,
        where: start.cells ? [...where, afterCells(dialect, sorts, start.cells)] : whole.where,
        limit: query.limit,
        offset: start.cells ? undefined : start.offset,
      },
      columns: terms.map(({ type }, i) => ({ name: names[i]!, type })),
      fields: groups ? undefined : this.#fields,
      output,
      readsWholeList: rows.readsWholeList,
      joinsOnlyParents: !groups && source.joinsOnlyParents,
      single: groups?.length === 0,
      skipped: start.offset,
      tokenAfter: (row, nth) =>
        encodePosition(
          { offset: start.offset + nth, cells: keyed ? row.slice(output.cells.length) : undefined },
          signature(),
        ),
    };
  }
}

export async function planQuery(lens: Lens, dialect: Dialect, query: Query): Promise<PlannedQuery> {
  return await new Planner(lens, dialect, await queryWithLists(lens, query)).plan();
}
