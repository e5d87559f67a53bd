import { rowKey } from "../labels/row_key.ts";
import { noteUnknownLabels } from "../labels/unknown_labels.ts";
import { parseExpressions } from "../query/expressions.ts";
import { operation } from "../session/operation.ts";
import { ALL, FILTER, ROW, TARGET, WRITE } from "./common_inputs.ts";

export const remove = operation({
  name: "delete",
  summary: "Delete the rows that a key or a filter picks",
  examples: ["delete employee 12 --undo delete.undo", `delete employee --where "office = 'Osaka'" --dry-run`],
  access: "write",
  inputs: { ...TARGET, key: ROW, ...FILTER, ...ALL, ...WRITE },
  positional: ["target", "key"],
  async run(args, call) {
    const { deleted, Selection } = await import("./written.ts");
    const lens = await call.lens(args);
    lens.require("delete");
    const expressions = parseExpressions(args, lens, call.connection.dialect);
    const key = args.key && await rowKey(call.connection, lens, args.key);
    const selection = await Selection.of(call.connection, lens, { ...expressions, key, all: args.all });
    await noteUnknownLabels(call, lens, expressions.where);
    return await deleted(call, selection, { ...args, lens });
  },
});
