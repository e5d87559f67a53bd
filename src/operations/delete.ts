import { rowKey } from "../labels/row_key.ts";
import { noteUnknownLabels } from "../labels/unknown_labels.ts";
import { parseExpressions } from "../query/expressions.ts";
import { flag, names } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import { ALL, FILTER, ROW, TARGET, WAS, WRITE } from "./common_inputs.ts";

export const remove = operation({
  name: "delete",
  summary: "Delete the rows that a key or a filter picks",
  examples: ["delete employee 12 --undo delete.undo", `delete employee --where "office = 'Osaka'" --dry-run`],
  access: "write",
  inputs: {
    ...TARGET,
    key: ROW,
    ...FILTER,
    ...ALL,
    cascade: flag("also delete the rows that would block it, deepest first"),
    cascadeTo: names("list", "cascade, and delete this list's rows even though their key may be NULL"),
    detach: names("list", "keep this list's rows, and clear their keys"),
    ...WAS,
    ...WRITE,
  },
  positional: ["target", "key"],
  async run(args, call) {
    const { deleted, deleteSelection, ifAsSeen, Selection, written } = await import("./written.ts");
    const lens = await call.lens(args);
    lens.require("delete");
    const expressions = parseExpressions(args, lens, call.connection.dialect);
    const key = args.key && await rowKey(call.connection, lens, args.key);
    const selection = await Selection.of(call.connection, lens, { ...expressions, key, all: args.all });
    await noteUnknownLabels(call, lens, expressions.where);
    const { cascade, cascadeTo, detach } = args;
    if (!cascade && !cascadeTo?.length && !detach?.length) {
      const work = ifAsSeen(selection.forDelete, args.was, (write) => deleteSelection(write, selection));
      return await deleted(call, selection, { ...args, lens }, work);
    }
    const { deleteWithChildren } = await import("../write/children/cascade_delete.ts");
    const request = { cascade, cascadeTo, detach, settings: call.targets.settings };
    const options = { ...args, lens, needsRollback: true };
    const work = ifAsSeen(selection.forDelete, args.was, (write) => deleteWithChildren(write, selection, request));
    return await written(call, options, work);
  },
});
