// Changes many rows by their keys, each to values of its own, in a few statements. It is the quick path of a batch.
import type { Fields } from "../base/pairs.ts";
import { identifier, keyNames, keyValues } from "../lens/keys.ts";
import type { Field, Lens } from "../lens/lens.ts";
import { keyCell } from "../query/label_text.ts";
import { Source } from "../query/source.ts";
import type { Column } from "../sql/schema.ts";
import { selectSql } from "../sql/statements.ts";
import type { Cell } from "../values/types.ts";
import { headingsOf, RowConverter } from "./row_converter.ts";
import { SeenFields } from "./seen_row.ts";
import { updateStep } from "./steps/update.ts";
import { idConditions } from "./stored_rows.ts";
import { isFoundByKey } from "./transaction.ts";
import type { Write } from "./write.ts";

export interface KeyedUpdate {
  key: unknown[];
  record: Fields;
  was?: Fields;
}

/** Only for such a lens is a row's update just that row's. */
export function updatesAlone(lens: Lens): boolean {
  const { table, scopes } = lens;
  const isPlain = table.kind === "table" && !table.intercepted && !table.withoutTransactions;
  return isPlain && isFoundByKey(lens) && scopes.length === 0;
}

/** Whether a field of one row could read differently once these columns of another have changed. */
function readsOtherRows({ via, column, link }: Field, written: readonly Column[]): boolean {
  if (via.length === 0 && !link) return false;
  if ([...via, link].some((step) => step?.scoped)) return true;
  const parts = (link?.label ?? []).flatMap((part) => [part.column, ...part.via.map((step) => step.column)]);
  const steps = via.length > 0 ? [...via.slice(1).map((step) => step.column), column] : [];
  return [...parts, ...steps].some((read) => read.generated || written.includes(read));
}

function namesIn(all: readonly (Fields | undefined)[]): string[] {
  return [...new Set(all.flatMap((fields) => fields?.names ?? []))];
}

function valuesFor(names: readonly string[], fields: Fields | undefined): unknown[] {
  return names.map((name) => fields?.values[fields.names.indexOf(name)]);
}

function idsOf(lens: Lens, updates: readonly KeyedUpdate[]): Cell[][] | undefined {
  const names = keyNames(lens);
  const ids = updates.map(({ key }) =>
    keyValues(key, names, lens.name).map((value, i) => value === null ? undefined : keyCell(value, lens.key[i]!.type))
  );
  if (ids.some((id) => id.includes(undefined))) return undefined;
  const isDistinct = new Set((ids as Cell[][]).map(identifier(lens.identity))).size === ids.length;
  return isDistinct ? ids as Cell[][] : undefined;
}

/** Gives the rows' ids. It gives undefined, with nothing written, where one update at a time might end otherwise. */
export async function updateEach(
  write: Write,
  lens: Lens,
  updates: readonly KeyedUpdate[],
): Promise<Cell[][] | undefined> {
  const { connection, connection: { dialect } } = write;
  const names = namesIn(updates.map(({ record }) => record));
  const headings = await headingsOf(lens, { names, values: [], textual: updates[0]!.record.textual });
  const converter = await RowConverter.create(write, lens, { headings, check: true });
  const { plan } = converter;
  const source = new Source(lens, dialect, { subqueries: true });
  const seenNames = namesIn(updates.map(({ was }) => was));
  const seen = await SeenFields.of(source, seenNames);
  const involved = [...lens.fields, ...seen.fields, ...headings.map(({ field }) => field)];
  const isEntangled = plan.dependsOnRow || involved.some((field) => readsOtherRows(field, plan.columns)) ||
    lens.table.uniques.some((unique) => unique.some((column) => plan.columns.includes(column)));
  const ids = isEntangled ? undefined : idsOf(lens, updates);
  if (!ids) return undefined;

  const key = lens.identity.map((column) => source.column(column));
  const stored = [...key, ...plan.columns.map((column) => source.column(column))].map((term) => term.sql);
  const select = { columns: [...stored, ...seen.cells], from: source.from(), lock: true };
  const idOf = identifier(lens.identity);
  const byId = new Map<string, Cell[]>();
  for (const condition of idConditions(connection, lens, ids)) {
    const { rows } = await connection.run(selectSql(dialect, { ...select, where: [condition] }));
    for (const row of rows) byId.set(idOf(row), row);
  }
  const rows = ids.flatMap((id) => byId.has(idOf(id)) ? [byId.get(idOf(id))!] : []);
  if (rows.length < ids.length) return undefined;
  if (rows.some((row, i) => seen.conflict(row.slice(stored.length), valuesFor(seenNames, updates[i]!.was)))) {
    return undefined;
  }

  const inputs = updates.map(({ record }) => valuesFor(names, record));
  const currents = rows.map((row) => row.slice(key.length, stored.length));
  await plan.load(inputs);
  await plan.loadCurrent(inputs, currents);
  const changes = rows.map((row, i) => ({
    id: row.slice(0, key.length),
    values: converter.convert(inputs[i]!, currents[i]),
  }));
  return await updateStep(write, lens, { columns: converter.columns, rows: changes });
}
