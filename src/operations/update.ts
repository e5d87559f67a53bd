import { RowlensError } from "../base/errors.ts";
import type { Sql } from "../sql/fragment.ts";
import type { Column } from "../sql/schema.ts";
import { updateSql } from "../sql/statements.ts";
import type { Cell } from "../values/types.ts";
import { parseExpressions } from "../query/expressions.ts";
import { flag, record } from "../session/input.ts";
import { noteUnknownLabels } from "../labels/unknown_labels.ts";
import { operation } from "../session/operation.ts";
import { ALL, ASSIGN, FILTER, KEY, TARGET, WRITE } from "./common_inputs.ts";
import { type Assignments, assignmentsOf } from "../write/assignments.ts";
import { Editor } from "../write/row_converter.ts";
import { checkInside, countInside } from "../write/lens_bounds.ts";
import { type RowUpdate, valueSql } from "../write/stored_rows.ts";
import { Selection } from "../write/selection.ts";
import { keyOf, runWrite } from "../write/transaction.ts";

interface Job extends Assignments {
  editor: Editor;
  selection: Selection;
  /** Columns that go back to their defaults. */
  reset: Column[];
}

/** The lens's fields that were not given. The key and what the spec fixes stay. */
function resetColumns({ lens, columns, plan, fixed }: Editor): Column[] {
  const kept = [...columns, ...lens.key, ...lens.identity];
  plan.checkRequired(plan.columns.map(() => 0), { whole: true, exempt: [...kept, ...fixed] });
  const own = lens.fields.filter(({ via, column }) =>
    via.length === 0 && !kept.includes(column) && !column.generated && !column.auto
  );
  return [...new Set(own.map(({ column }) => column))];
}

/** Each row is compared with what is stored, so that a value that is only restated is not written. */
async function updateByKey({ editor, selection, values, computed, reset }: Job): Promise<Cell[] | undefined> {
  const { lens, plan, write } = editor;
  const stored = plan.columns.map((column) => selection.source.column(column).sql);
  const [idEnd, currentEnd] = [lens.identity.length, lens.identity.length + stored.length];
  const defaults = reset.map((column) => write.connection.dialect.defaultOf(column));
  let last: Cell[] | undefined;
  for await (const { rows } of selection.rows([...stored, ...computed.map(({ term }) => term.sql)])) {
    const currents = rows.map((row) => row.slice(idEnd, currentEnd));
    const inputs = rows.map((row) =>
      computed.reduce((input, { at, inputOf }, i) => input.with(at, inputOf(row[currentEnd + i]!)), values)
    );
    await plan.load(inputs);
    await editor.createParents(inputs, { currents });
    await plan.loadCurrent(inputs, currents);
    const updates: RowUpdate[] = [];
    for (const [i, row] of rows.entries()) {
      const converted = await editor.explaining(inputs[i]!, () => editor.convert(inputs[i]!, currents[i]));
      updates.push({ id: row.slice(0, idEnd), values: [...converted, ...defaults] });
    }
    last = (await write.update(lens, { columns: [...editor.columns, ...reset], rows: updates })).at(-1) ?? last;
  }
  return last;
}

/** With no key to find a row again, one statement does it all. */
async function updateKeyless({ editor, selection, headings, values, computed, reset }: Job): Promise<void> {
  const { lens, plan, write, write: { connection } } = editor;
  const [first] = computed;
  // MySQL would let one assignment see another's new value, and nothing here could check the result.
  if (first && (headings.length > 1 || plan.resolvers.length > 0)) {
    lens.requireKey("--set on a link, or beside another assignment,");
  }
  const ruled = lens.fields.some(({ column, rules }) =>
    plan.columns.includes(column) && (rules.required || rules.pattern || rules.choices)
  );
  if (first && ruled) lens.requireKey("--set on a field with rules");
  const given = headings.map(({ field }) => field.via[0]?.column ?? field.column);
  if (plan.columns.some((column) => !given.includes(column))) {
    lens.requireKey("a link that shares columns with its parent");
  }
  const input = first ? [first.term.sql] : values;
  await plan.load([input]);
  await editor.createParents([input]);
  const row = await editor.explaining(input, () => plan.slots.map((slot) => slot.convert(input)));
  plan.checkRequired(row, { whole: false, exempt: [] });
  const assignments = row.flatMap((value, i): [Column, Sql][] =>
    value === undefined ? [] : [[plan.columns[i]!, valueSql(value)]]
  );
  await write.admit(lens, "updated", { rows: await selection.count() });
  const inside = lens.scopes.length > 0 ? await countInside(connection, lens) : 0;
  const defaults = reset.map((column): [Column, Sql] => [column, connection.dialect.defaultOf(column)]);
  await connection.run(updateSql(lens.table, [...assignments, ...defaults], selection.conditions));
  await checkInside(connection, lens, { expected: inside });
}

export const update = operation({
  name: "update",
  summary: "Change the rows that a key or a filter picks",
  examples: [
    "update employee --key 4 department=Research manager:=null --dry-run",
    `update employee --where "category = 'Contractor'" --set 'salary = salary * 1.03' --max-rows 10`,
  ],
  access: "write",
  inputs: {
    ...TARGET,
    record: record("the fields and their new values"),
    key: KEY,
    ...FILTER,
    ...ALL,
    replace: flag("reset the fields that are not given to their defaults"),
    ...ASSIGN,
    ...WRITE,
  },
  positional: ["target", "pairs"],
  async run(args, call) {
    const { connection } = call;
    const lens = await call.lens(args);
    lens.require("update");
    const expressions = parseExpressions(args, lens, connection.dialect);
    const selection = await Selection.of(connection, lens, { ...expressions, key: args.key, all: args.all });
    await noteUnknownLabels(call, lens, expressions.where);
    return await runWrite(call, { ...args, lens, several: args.createLinks }, async (write) => {
      const assignments = await assignmentsOf(connection, lens, {
        ...expressions,
        record: args.record,
        source: selection.source,
      });
      const { headings, values, computed } = assignments;
      if (headings.length === 0) {
        throw new RowlensError("usage", "update has nothing to set", "Give pairs, as in name=Ann, or --set.");
      }
      const editor = await Editor.create(write, lens, {
        headings,
        check: !args.noCheck,
        createLinks: args.createLinks,
      });
      const job = { ...assignments, editor, selection, reset: args.replace ? resetColumns(editor) : [] };
      if (lens.identity.length === 0) return await updateKeyless(job);
      const id = await updateByKey(job);
      if (selection.key) return await keyOf(write, lens, id);
      // A bad value is an error even when no row was there to take it.
      if (id || computed.length > 0 || args.createLinks || editor.plan.dependsOnRow) return;
      await editor.plan.load([values]);
      await editor.explaining(values, () => editor.plan.slots.map((slot) => slot.convert(values)));
    });
  },
});
