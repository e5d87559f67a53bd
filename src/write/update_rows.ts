// Changes the rows of a selection.
import { RowlensError } from "../base/errors.ts";
import type { Fields } from "../base/pairs.ts";
import { SpillQueue } from "../base/queue.ts";
import type { Expressions } from "../query/expressions.ts";
import type { Sql } from "../sql/fragment.ts";
import { type Column, isUnique } from "../sql/schema.ts";
import { updateSql } from "../sql/statements.ts";
import type { Cell } from "../values/types.ts";
import { type Assignments, assignmentsOf } from "./assignments.ts";
import { checkInside, countInside } from "./lens_bounds.ts";
import { RowConverter } from "./row_converter.ts";
import type { Selection } from "./selection.ts";
import { columnSetBy } from "./slots.ts";
import { updateStep } from "./steps/update.ts";
import { type RowUpdate, runCounted, valueSql } from "./stored_rows.ts";
import type { WriteSummary } from "./summary.ts";
import { keyOf } from "./transaction.ts";
import { HISTORY_ROWS } from "./undo/recorder.ts";
import type { Write } from "./write.ts";

interface Job extends Assignments {
  converter: RowConverter;
  selection: Selection;
  /** Columns that go back to their defaults. */
  reset: Column[];
}

/** The lens's fields that were not given. The key and what the spec fixes stay. */
function resetColumns({ lens, columns, plan, fixed }: RowConverter): Column[] {
  const kept = [...columns, ...lens.key, ...lens.identity];
  plan.checkRequired(plan.columns.map(() => 0), { whole: true, exempt: [...kept, ...fixed] });
  const own = lens.fields.filter(({ via, column }) =>
    via.length === 0 && !kept.includes(column) && !column.generated && !column.auto
  );
  return [...new Set(own.map(({ column }) => column))];
}

/** Each row is compared with what is stored, so that a value that is only restated is not written. */
async function updateFields(
  { converter, selection, values, computed, reset }: Job,
  owners: SpillQueue<Cell[][]>,
): Promise<Cell[] | undefined> {
  const { lens, plan, write } = converter;
  const stored = plan.columns.map((column) => selection.source.column(column).sql);
  const idEnd = lens.identity.length;
  const currentEnd = lens.identity.length + stored.length;
  const defaults = reset.map((column) => write.connection.dialect.defaultOf(column));
  const { tally } = write.parts;
  let last: Cell[] | undefined;
  let refused = 0;
  for await (const { rows } of selection.rows([...stored, ...computed.map(({ term }) => term.sql)])) {
    // Past the limit the rows are only counted, so that the guard can say how many matched.
    if (refused > 0 || !tally.fits(rows.length)) {
      refused += rows.length;
      continue;
    }
    const currents = rows.map((row) => row.slice(idEnd, currentEnd));
    const inputs = rows.map((row) =>
      computed.reduce((input, { at, inputOf }, i) => input.with(at, inputOf(row[currentEnd + i]!)), values)
    );
    await plan.load(inputs);
    await converter.createParents(inputs, { currents });
    await plan.loadCurrent(inputs, currents);
    const updates: RowUpdate[] = [];
    for (const [i, row] of rows.entries()) {
      const converted = await converter.explaining(inputs[i]!, () => converter.convert(inputs[i]!, currents[i]));
      updates.push({ id: row.slice(0, idEnd), values: [...converted, ...defaults] });
    }
    const ids = await updateStep(write, lens, { columns: [...converter.columns, ...reset], rows: updates });
    last = ids.at(-1) ?? last;
    if (converter.lists.length > 0) owners.push(ids);
  }
  tally.foresee(refused);
  return last;
}

/** Gives the id of the last row. */
async function updateByKey(job: Job): Promise<Cell[] | undefined> {
  const owners = new SpillQueue<Cell[][]>();
  try {
    const last = await updateFields(job, owners);
    // The filter may ask about a list, so no list changes until all the rows are read.
    for (let ids = owners.shift(); ids; ids = owners.shift()) {
      const { errors } = await job.converter.writeLists(ids.map((id) => ({ id, input: job.values, isNew: false })));
      const [error] = errors.values();
      if (error) throw error;
    }
    return last;
  } finally {
    owners.close();
  }
}

/** With no key to find a row again, one statement does it all. */
async function updateKeyless({ converter, selection, headings, values, computed, reset }: Job): Promise<void> {
  const { lens, plan, write, write: { connection } } = converter;
  const [first] = computed;
  // MySQL would let one assignment see another's new value, and nothing here could check the result.
  if (first && (headings.length > 1 || plan.resolvers.length > 0)) {
    lens.requireKey("--set on a link, or beside another assignment,");
  }
  const ruled = lens.fields.some(({ column, rules }) =>
    plan.columns.includes(column) && (rules.required || rules.pattern || rules.choices)
  );
  if (first && ruled) lens.requireKey("--set on a field with rules");
  const given = headings.map(({ field }) => columnSetBy(field));
  if (plan.columns.some((column) => !given.includes(column))) {
    lens.requireKey("a link that shares columns with its parent");
  }
  const input = first ? [first.term.sql] : values;
  await plan.load([input]);
  await converter.createParents([input]);
  const row = await converter.explaining(input, () => plan.slots.map((slot) => slot.convert(input)));
  plan.checkRequired(row, { whole: false, exempt: [] });
  const assignments = row.flatMap((value, i): [Column, Sql][] =>
    value === undefined ? [] : [[plan.columns[i]!, valueSql(value)]]
  );
  const sent = await selection.count();
  write.parts.tally.foresee(sent);
  await write.admit(lens, "updated", { rows: sent });
  const inside = lens.scopes.length > 0 ? await countInside(connection, lens) : 0;
  const defaults = reset.map((column): [Column, Sql] => [column, connection.dialect.defaultOf(column)]);
  const statement = updateSql(lens.table, [...assignments, ...defaults], selection.conditions);
  const { count: done, effects } = await write.measured(
    lens.table,
    "updated",
    () => runCounted(write.connection, lens, { statement, meant: sent }),
  );
  write.recount("updated", { sent, done });
  write.parts.recorder.account(effects);
  await checkInside(connection, lens, { expected: inside });
}

/** Whether nothing needs the rows one by one: no diff, record or scope, and no trigger or rule that is known of. */
function mayGoAtOnce({ converter: { lens, write }, selection, lists, reset }: Job): boolean {
  const { table, identity } = lens;
  if (selection.key || selection.hasRawSql || selection.source.reentrant) return false;
  if (lists.length > 0 || reset.length > 0 || lens.scopes.length > 0) return false;
  // One long statement could pass a time limit that many short ones keep.
  if (write.parts.diff || write.parts.recorder.wasAsked || write.connection.hasTimeout) return false;
  if (table.kind !== "table" || table.withoutTransactions || table.intercepted || table.rewritten) return false;
  return isUnique(table, identity) && write.parts.tally.fits(HISTORY_ROWS + 1);
}

/** Says whether one statement did the update. It is tried only past the most rows that the history keeps. */
async function triedAtOnce(job: Job): Promise<boolean> {
  if (!mayGoAtOnce(job) || !await job.selection.hasMoreThan(HISTORY_ROWS)) return false;
  return await (await import("./update_at_once.ts")).updateAtOnce(job);
}

export interface UpdateRequest extends Pick<Expressions, "set" | "setSql"> {
  record?: Fields;
  /** Reset the fields that are not given to their defaults. */
  replace?: boolean;
  noCheck?: boolean;
  createLinks?: boolean;
}

/** A bad value is an error even when no row was there to take it. */
async function checkUnused({ converter, values, computed }: Job): Promise<void> {
  const { plan, write, lens } = converter;
  for (const list of converter.lists) await list.check({ write, lens, options: { check: false } }, values);
  if (computed.length > 0 || plan.dependsOnRow) return;
  await plan.load([values]);
  await converter.explaining(values, () => plan.slots.map((slot) => slot.convert(values)));
}

export async function updateSelection(
  write: Write,
  selection: Selection,
  request: UpdateRequest,
): Promise<Partial<WriteSummary> | void> {
  const { source, source: { lens } } = selection;
  const { createLinks, noCheck, replace } = request;
  const assignments = await assignmentsOf(write.connection, lens, { ...request, source });
  const { headings, lists } = assignments;
  if (headings.length + lists.length === 0) {
    throw new RowlensError("usage", "update has nothing to set", "Give pairs, as in name=Ann, or --set.");
  }
  const converter = await RowConverter.create(write, lens, { headings, lists, check: !noCheck, createLinks });
  const job = { ...assignments, converter, selection, reset: replace ? resetColumns(converter) : [] };
  if (lens.identity.length === 0 && lists.length > 0) lens.requireKey("a write to a list");
  if (lens.identity.length === 0) return await updateKeyless(job);
  if (await triedAtOnce(job)) return;
  // The rows go in several statements, so a unique key is checked when all are done, as it is after one UPDATE.
  const checkUniques = await write.connection.bulk.deferUniques?.(lens.table);
  const id = await updateByKey(job);
  await checkUniques?.();
  if (selection.key) return await keyOf(write, lens, id);
  if (!id && !createLinks) await checkUnused(job);
}
