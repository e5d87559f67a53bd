import { RowlensError } from "../base/errors.ts";
import { isJsonText, parseJson } from "../base/json.ts";
import type { Lens } from "../lens/lens.ts";
import { anyValue, flag, required, values } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import type { Selection } from "../write/selection.ts";
import { TARGET, WRITE } from "./common_inputs.ts";

/** Some clients send a list as JSON text. A list of plain values is then one row, if the key has several columns. */
function rowsIn(given: unknown[], { key }: Lens): unknown[] {
  const [text] = given;
  if (given.length > 1 || typeof text !== "string" || !text.startsWith("[") || !isJsonText(text)) return given;
  const list = parseJson(text) as unknown[];
  return key.length === 1 || list.every((item) => typeof item === "object") ? list : given;
}

export const merge = operation({
  name: "merge",
  summary: "Move the children of some rows to another row, and delete them",
  examples: ["merge department Research --into Sales --dry-run"],
  access: "write",
  inputs: {
    ...TARGET,
    rows: { ...required(values("row", "the rows that go, each by its key or label")), aliases: ["key", "keys"] },
    into: required(anyValue("row", "the row that stays, by its key or label; a composite key is a JSON list")),
    dropRepeats: flag("drop junction rows that would repeat, even if they have data of their own"),
    ...WRITE,
  },
  positional: ["target", "rows"],
  async run(args, call) {
    const { Selection, written } = await import("./written.ts");
    const { rowKey } = await import("../labels/row_key.ts");
    const { mergeRows } = await import("../write/children/merge.ts");
    const { connection, notes, targets: { settings } } = call;
    const lens = await call.lens(args);
    lens.require("delete");
    lens.requireKey("merge");
    async function select(row: unknown): Promise<Selection> {
      return await Selection.of(connection, lens, { key: await rowKey(connection, lens, [row].flat()) });
    }
    const given = rowsIn(args.rows, lens);
    if (given.length === 0 || [...given, args.into.value].some((row) => [row].flat().length === 0)) {
      throw new RowlensError("usage", "merge needs the rows that go and the row that stays", "Give a key or a label.");
    }
    const into = await select(args.into.value);
    const rows: Selection[] = [];
    for (const row of given) rows.push(await select(row));
    const request = { rows, into, dropRepeats: args.dropRepeats, settings, notes };
    return await written(call, { ...args, lens, needsRollback: true }, (write) => mergeRows(write, request));
  },
});
