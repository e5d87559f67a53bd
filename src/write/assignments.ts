// What a write assigns: pairs, expressions and raw SQL, as one row of input.
import { type Fields, fieldsOf } from "../base/pairs.ts";
import type { Connection } from "../connection/connection.ts";
import { badFilter, contains, type Expr, type Selected } from "../filter/tree.ts";
import { type Field, fieldIfAny, type Lens, typeOf } from "../lens/lens.ts";
import { Binder } from "../query/binder.ts";
import type { Expressions } from "../query/expressions.ts";
import { Source } from "../query/source.ts";
import type { Term } from "../query/term.ts";
import { withLists } from "../query/with_lists.ts";
import { sql } from "../sql/fragment.ts";
import { formatDecimal, parseDecimal, rescale, shortestSingle } from "../values/decimal.ts";
import { readerFor } from "../values/read.ts";
import type { Cell, ColumnType, Value } from "../values/types.ts";
import type { ListInput, SplitRecord } from "./list_input.ts";
import { withNestedPaths } from "./receivers.ts";
import { headingsOf } from "./row_converter.ts";
import type { Heading } from "./slots.ts";

/** An assignment whose value depends on the row. */
export interface Computed {
  /** Its place among the headings. */
  at: number;
  expr: Expr;
  term: Term;
  inputOf(cell: Cell): Value;
}

/** Everything that a write assigns, as one row of input. */
export interface Assignments {
  headings: Heading[];
  values: unknown[];
  computed: Computed[];
  /** Their values come after those of the headings. */
  lists: ListInput[];
}

/** A computed value is rounded to what its column keeps, as SQL would, but the same way on every engine. */
function fit(value: Value, from: ColumnType, to: ColumnType): Value {
  const decimal = to.kind === "decimal" && to.scale !== undefined && value !== null
    ? parseDecimal(String(value))
    : undefined;
  if (decimal) return formatDecimal(rescale(decimal, Math.max(to.scale!, 0)));
  if (to.single && typeof value === "number") return shortestSingle(value);
  // A time for a column with a way of its own has been cut and spelled by the dialect.
  if (from.kind !== "timestamp" || typeof value !== "string" || to.storage?.times) return value;
  if (to.kind === "date") return value.slice(0, 10);
  if (to.kind !== "timestamp") return value;
  return value.replace(/\+00$/, "").replace(
    /\.(\d+)$/,
    (_, digits: string) => to.scale === 0 ? "" : `.${digits.slice(0, to.scale)}`,
  );
}

async function computedOf(
  { expr }: Selected,
  source: Source,
  { at, field }: Pick<Heading, "field"> & { at: number },
): Promise<Computed> {
  const bound = await new Binder(source).shown(expr);
  const term = { ...bound, sql: source.dialect.assignable(bound.sql, bound.type, typeOf(field)) };
  const read = readerFor(term.type);
  return { at, expr, term, inputOf: (cell) => fit(read(cell), term.type, typeOf(field)) };
}

/** The key to copy, where one link is set to another with the same parent. Its label might fit other parents too. */
async function copiedKey(field: Field, expr: Expr, source: Source): Promise<Term | undefined> {
  if (expr.kind !== "path" || field.via.length > 0 || field.rules.pattern || field.rules.choices) return undefined;
  const other = await source.lens.field(expr.path);
  if (!field.labelled && !other.labelled) return undefined;
  const to = await source.lens.linkOf(field);
  const from = await source.lens.linkOf(other);
  if (!to || to.ref !== from?.ref || to.shared.length > 0) return undefined;
  return await source.field({ ...other, labelled: false });
}

/** A record's own fields, and its lists. The code for those loads only if some name is no field's. */
export async function apartFromLists(lens: Lens, record: Fields): Promise<SplitRecord> {
  for (const name of record.names) {
    if (!await fieldIfAny(lens, name)) return await (await import("./lists/list_inputs.ts")).splitLists(lens, record);
  }
  return { fields: record, lists: [] };
}

/** With a `source`, expressions may use the row's fields. Those that use none are worked out here, once. */
export async function assignmentsOf(
  connection: Connection,
  lens: Lens,
  { record: given = fieldsOf({}), set, setSql, source }: Pick<Expressions, "set" | "setSql"> & {
    record?: Fields;
    source?: Source;
  },
): Promise<Assignments> {
  const { fields: record, lists } = await apartFromLists(lens, await withNestedPaths(lens, given));
  const raws = { names: setSql.map(({ name }) => name), values: setSql.map(({ sql }) => sql), textual: true };
  const headings = [...await headingsOf(lens, record), ...await headingsOf(lens, raws)];
  const values = [...record.values, ...raws.values];
  const computed = [] as Computed[];
  for (const { name, expr: typed } of set) {
    const expr = await withLists(lens, typed);
    const assignment = { name, expr };
    const named = { ...await lens.field(name), name };
    const copied = source && await copiedKey(named, expr, source);
    const field = copied ? { ...named, labelled: false, takesLabel: false } : named;
    const at = headings.length;
    headings.push({ field, textual: true });
    values.push(expr.kind === "literal" ? expr.value : undefined);
    if (expr.kind === "literal") continue;
    if (copied) {
      computed.push({ at, expr, term: copied, inputOf: readerFor(copied.type) });
    } else if (!contains(expr, ({ kind }) => kind === "path" || kind === "list")) {
      const { term, inputOf } = await computedOf(assignment, new Source(lens, connection.dialect), { at, field });
      values[at] = inputOf((await connection.run(sql`SELECT ${term.sql}`)).rows[0]![0]!);
    } else if (source) {
      computed.push(await computedOf(assignment, source, { at, field }));
    } else {
      throw badFilter(
        `${name} is set from a field, but the row may be new`,
        "Use update, or put text in 'single quotes'.",
      );
    }
  }
  return {
    headings,
    values: [...values, ...lists.map(({ value }) => value)],
    computed,
    lists: lists.map(({ inputAt }, i) => inputAt(values.length + i)),
  };
}
