import { noteUnknownLabels } from "../labels/unknown_labels.ts";
import { parseExpressions } from "../query/expressions.ts";
import { flag, record } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import { ALL, ASSIGN, FILTER, KEY, TARGET, WRITE } from "./common_inputs.ts";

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
    const { Selection, updateSelection, written } = await import("./written.ts");
    const { connection } = call;
    const lens = await call.lens(args);
    lens.require("update");
    const expressions = parseExpressions(args, lens, connection.dialect);
    const selection = await Selection.of(connection, lens, { ...expressions, key: args.key, all: args.all });
    await noteUnknownLabels(call, lens, expressions.where);
    const request = { ...args, set: expressions.set, setSql: expressions.setSql };
    const options = { ...args, lens, needsRollback: args.createLinks };
    return await written(call, options, (write) => updateSelection(write, selection, request));
  },
});
