// An update's assignments as SQL for all of its rows, where each is sure to store what its slot would.
import { RowlensError } from "../base/errors.ts";
import type { Expr } from "../filter/tree.ts";
import { type Adjustment, type Assigner, type Assignment, isExactNumber } from "../sql/assigner.ts";
import { raw, Sql, sql } from "../sql/fragment.ts";
import type { Column } from "../sql/schema.ts";
import { parseDecimal } from "../values/decimal.ts";
import { readerFor } from "../values/read.ts";
import type { Cell } from "../values/types.ts";
import { inputText, writerFor } from "../values/write.ts";
import type { Assignments } from "./assignments.ts";
import type { RowConverter } from "./row_converter.ts";
import type { Selection } from "./selection.ts";
import { columnSetBy, isMissing, type Slot } from "./slots.ts";

export interface Update extends Assignments {
  converter: RowConverter;
  selection: Selection;
}

export interface ColumnAssignment extends Assignment {
  column: Column;
}

/** With a unique column the order of the rows matters, and the engine has a say in the others. */
function isOrdinary({ converter: { lens } }: Update, column: Column): boolean {
  const isKey = [lens.identity, ...lens.table.uniques].some((columns) => columns.includes(column));
  return !isKey && !column.auto && !column.generated && !column.stamped;
}

/** The cell that a slot gives every row, unless that depends on the row or is refused. */
function constantCell({ values, headings }: Update, { convert, resolver, column }: Slot, at: number): Cell | undefined {
  try {
    const cell = convert(values);
    if (cell === undefined || cell instanceof Sql) return undefined;
    if (!resolver) return cell;
    const { field } = headings[at]!;
    if (cell === null) return values[at] === null && field.via.length === 0 && !field.hidesKey ? null : undefined;
    // A row keeps its parent if that is one of several with the label, or is shown as `#7`.
    if (resolver.keysNamed(values, {}).length !== 1 || inputText(values[at]).includes("#")) return undefined;
    if (column.type.kind !== resolver.link.ref.type.kind) return undefined;
    return writerFor(column.type, true)(readerFor(column.type)(cell));
  } catch (error) {
    if (error instanceof RowlensError) return undefined;
    throw error;
  }
}

async function adjustmentOf({ selection: { source } }: Update, expr: Expr): Promise<Adjustment | undefined> {
  if (expr.kind !== "arithmetic") return undefined;
  const { left, operator, right } = expr;
  if (left.kind !== "path" || right.kind !== "literal" || operator === "/" || operator === "%") return undefined;
  const { via, labelled, column } = await source.lens.field(left.path);
  const by = parseDecimal(inputText(right.value));
  if (!by || via.length > 0 || labelled || !isExactNumber(column.type)) return undefined;
  return { column: source.column(column), operator, by };
}

async function assignmentOf(
  update: Update,
  slot: Slot,
  { at, assigner }: { at: number; assigner: Assigner },
): Promise<Assignment | undefined> {
  const { column } = slot;
  const stored = update.selection.source.column(column);
  const rules = update.converter.lens.fields.filter((field) => field.column === column).map(({ rules }) => rules);
  const computed = update.computed.find((other) => other.at === at);
  if (computed) {
    const isRuled = rules.some(({ required, pattern, choices }) => required || pattern || choices);
    if (slot.resolver || isRuled) return undefined;
    return assigner.computed(stored, computed.term, await adjustmentOf(update, computed.expr));
  }
  const cell = constantCell(update, slot, at);
  if (cell === undefined || (isMissing(cell) && rules.some(({ required }) => required))) return undefined;
  if (cell !== null) return assigner.constant(stored, cell, inputText(update.values[at]));
  // JSON's own null is shown as NULL is, and so is kept.
  return column.type.kind === "json" ? undefined : { value: raw("NULL"), differs: sql`(${stored.sql} IS NOT NULL)` };
}

function reads({ value }: Assignment, { name }: Column): boolean {
  return value.parts.some((part) => typeof part === "object" && "identifier" in part && part.identifier === name);
}

/** An order in which no assignment reads a column that an earlier one has changed, if there is one. */
function inSafeOrder(assignments: ColumnAssignment[], generated: Column[]): ColumnAssignment[] | undefined {
  const ordered: ColumnAssignment[] = [];
  let left = assignments;
  while (left.length > 0) {
    const next = left.find((one) =>
      left.every((other) => other === one || ![one.column, ...generated].some((column) => reads(other, column)))
    );
    if (!next) return undefined;
    ordered.push(next);
    left = left.filter((other) => other !== next);
  }
  return ordered;
}

export async function columnAssignments(update: Update, assigner: Assigner): Promise<ColumnAssignment[] | undefined> {
  const { converter: { plan, lens, fixed }, headings, values } = update;
  if (plan.dependsOnRow || fixed.length > 0 || plan.slots.length !== headings.length) return undefined;
  await plan.load([values]);
  const assignments: ColumnAssignment[] = [];
  for (const slot of plan.slots) {
    const { column } = slot;
    const at = headings.findIndex(({ field }) => columnSetBy(field) === column);
    const assignment = at >= 0 && isOrdinary(update, column) && await assignmentOf(update, slot, { at, assigner });
    if (!assignment) return undefined;
    assignments.push({ ...assignment, column });
  }
  if (!assigner.inSequence) return assignments;
  return inSafeOrder(assignments, lens.table.columns.filter(({ generated }) => generated));
}
