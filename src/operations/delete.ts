import { pointsAtItself } from "../sql/schema.ts";
import { deleteSql } from "../sql/statements.ts";
import type { Cell } from "../values/types.ts";
import type { WriteSummary } from "../session/answer.ts";
import { parseExpressions } from "../query/expressions.ts";
import { noteUnknownLabels } from "../labels/unknown_labels.ts";
import { operation } from "../session/operation.ts";
import { ALL, FILTER, KEY, TARGET, WRITE } from "./common_inputs.ts";
import { Selection } from "../write/selection.ts";
import { keyOf, runWrite } from "../write/transaction.ts";
import type { Write } from "../write/write.ts";

export async function deleteSelection(write: Write, selection: Selection): Promise<Partial<WriteSummary>> {
  const { source: { lens, reentrant }, key } = selection;
  const { journal, tracker, confined } = write.parts;
  // MySQL cannot delete from a table that the same statement reads, nor put a tree's rows in order.
  const rowByRow = key || journal || tracker || confined || reentrant || pointsAtItself(lens.table) ||
    lens.table.kind === "view";
  if (!rowByRow || lens.identity.length === 0) {
    // Counting first lets a guard refuse before any work is done.
    const expected = await selection.count();
    await write.admit(lens, "deleted", { rows: expected });
    const { count } = await write.connection.run(deleteSql(lens.table, selection.conditions));
    if (lens.table.kind === "table") write.parts.tally.add("deleted", count - expected);
    return {};
  }
  const ids: Cell[][] = [];
  for await (const { rows } of selection.rows()) for (const id of rows) ids.push(id);
  const named = key ? await keyOf(write, lens, ids[0]) : {};
  await write.delete(lens, { ids });
  return named;
}

export const remove = operation({
  name: "delete",
  summary: "Delete the rows that a key or a filter picks",
  examples: ["delete employee 12 --undo delete.undo", `delete employee --where "office = 'Osaka'" --dry-run`],
  access: "write",
  inputs: { ...TARGET, key: KEY, ...FILTER, ...ALL, ...WRITE },
  positional: ["target", "key"],
  async run(args, call) {
    const lens = await call.lens(args);
    lens.require("delete");
    const expressions = parseExpressions(args, lens, call.connection.dialect);
    const selection = await Selection.of(call.connection, lens, { ...expressions, key: args.key, all: args.all });
    await noteUnknownLabels(call, lens, expressions.where);
    return await runWrite(call, { ...args, lens }, (write) => deleteSelection(write, selection));
  },
});
