// Converts records as a write would, stores nothing, and reports every cell that would be refused.
import { type ErrorCode, hasCode, type RowlensError } from "../base/errors.ts";
import { recordOf } from "../base/json.ts";
import type { Connection } from "../connection/connection.ts";
import type { InputRow } from "../labels/clues.ts";
import type { Lens } from "../lens/lens.ts";
import { readerFor, sameValue } from "../values/read.ts";
import type { Cell, Value } from "../values/types.ts";
import { inputText } from "../values/write.ts";
import { missing, WritePlan } from "./plan.ts";
import { fixedCells, fixedField, headingsOf } from "./row_converter.ts";
import { columnSetBy, isMissing, type Slot } from "./slots.ts";

export interface Problem {
  /** The record's place, from 0. */
  record: number;
  field: string;
  code: ErrorCode;
  message: string;
  hint: string;
  /** Labels that are near to an unknown one. */
  suggestions?: string[];
  /** The parents that an ambiguous label fits. Each `label` can be written. */
  candidates?: { label: string; key: Value; fields: Record<string, Value> }[];
}

export interface Validated {
  problems: Problem[];
  /** Each record's good cells, as they would read. */
  values: Record<string, Value>[];
}

function problemOf({ code, message, hint, details }: RowlensError, record: number, field: string): Problem {
  const { suggestions, candidates } = details as Partial<Problem>;
  return { record, field, code, message, hint, suggestions, candidates };
}

/** Refuses a cell that the column or the spec would, once it is converted. */
function checkCell(lens: Lens, { column, name }: Slot, { cell, fixed }: { cell: Cell; fixed: Cell | undefined }): void {
  const isRequired = lens.fields.some((field) =>
    field.via.length === 0 && field.column === column && field.rules.required
  );
  if (isRequired ? isMissing(cell) : cell === null && !column.nullable) throw missing({ name });
  const read = readerFor(column.type);
  if (fixed !== undefined && !sameValue(read(cell), read(fixed))) throw fixedField(lens, name);
}

export async function validateRecords(
  connection: Connection,
  lens: Lens,
  { records, textual }: { records: readonly Record<string, unknown>[]; textual: boolean },
): Promise<Validated> {
  const names = [...new Set(records.flatMap((record) => Object.keys(record)))];
  const headings = await headingsOf(lens, { names, values: [], textual });
  const fixedCell = await fixedCells(connection, lens);
  const plan = await WritePlan.create(connection, lens, { headings, check: true, fixedCell });
  const slots = headings.map(({ field }) => plan.slots.find(({ column }) => column === columnSetBy(field))!);
  const inputs = records.map((record) => names.map((name) => Object.hasOwn(record, name) ? record[name] : undefined));
  await plan.load(inputs);
  await plan.loadNearest(inputs);

  function shown(input: InputRow, at: number): Value {
    const slot = slots[at]!;
    const { field } = headings[at]!;
    const cell = slot.convert(input) as Cell | undefined;
    if (cell === undefined) return null;
    checkCell(lens, slot, { cell, fixed: fixedCell(slot.column) });
    if (field.via.length > 0) return input[at] === null ? null : inputText(input[at]);
    if (cell === null || !field.labelled) return readerFor(slot.column.type)(cell);
    return slot.resolver!.labelOf(input, cell, slot.state!(input, undefined));
  }

  const result: Validated = { problems: [], values: [] };
  for (const [record, input] of inputs.entries()) {
    const good = new Map<string, Value>();
    for (const [at, name] of names.entries()) {
      if (input[at] === undefined) continue;
      try {
        good.set(name, shown(input, at));
      } catch (error) {
        if (!hasCode(error, "bad_value", "unknown_label", "ambiguous_label", "forbidden")) throw error;
        result.problems.push(problemOf(await plan.explain(error), record, name));
      }
    }
    result.values.push(recordOf([...good.keys()], [...good.values()]));
  }
  return result;
}
