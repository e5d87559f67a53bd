import { readAs } from "../base/pairs.ts";
import { rowKey } from "../labels/row_key.ts";
import { noteUnknownLabels } from "../labels/unknown_labels.ts";
import { parseExpressions } from "../query/expressions.ts";
import { flag, record } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import { ALL, ASSIGN, FILTER, ROW, TARGET, TEXTUAL, WAS, WRITE } from "./common_inputs.ts";

export const update = operation({
  name: "update",
  summary: "Change the rows that a key or a filter picks",
  examples: [
    "update employee 4 department=Research manager:=null --dry-run",
    `update employee --where "category = 'Contractor'" --set 'salary = salary * 1.03' --max-rows 10`,
  ],
  access: "write",
  inputs: {
    ...TARGET,
    record: record("the fields and their new values"),
    key: ROW,
    ...FILTER,
    ...ALL,
    replace: flag("reset the fields that are not given to their defaults"),
    ...WAS,
    ...TEXTUAL,
    ...ASSIGN,
    ...WRITE,
  },
  positional: ["target", "change"],
  async run(args, call) {
    const { ifAsSeen, Selection, updateSelection, written } = await import("./written.ts");
    const { connection } = call;
    const lens = await call.lens(args);
    lens.require("update");
    const expressions = parseExpressions(args, lens, connection.dialect);
    const key = args.key && await rowKey(connection, lens, args.key);
    const selection = await Selection.of(connection, lens, { ...expressions, key, all: args.all });
    await noteUnknownLabels(call, lens, expressions.where);
    const record = args.record && readAs(args.record, args);
    const request = { ...args, record, set: expressions.set, setSql: expressions.setSql };
    const options = { ...args, lens, needsRollback: args.createLinks };
    const work = ifAsSeen(selection, args.was, (write) => updateSelection(write, selection, request));
    return await written(call, options, work);
  },
});
