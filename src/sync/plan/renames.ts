// Follows a file's `_was` column: the row that has the former label gets the new one, before rows are matched.
import { quoted, RowlensError } from "../../base/errors.ts";
import type { Column } from "../../sql/schema.ts";
import { type Side, textColumn } from "../sides/side.ts";
import { FORMER_LABEL, pathsOf, type SyncTable } from "./model.ts";

/** The fields that a former label was made of: the label's, or the key's only field. */
export async function labelFields(table: SyncTable): Promise<Column[]> {
  const own = pathsOf(table.key).filter(({ via }) => via.length === 0).map(({ column }) => column!);
  const label = (await table.lens.ownLink())?.label.map(({ column }) => column) ?? [];
  if (label.length > 0 && label.every((column) => own.includes(column))) return label;
  // A table that is matched by its code or its key can change its label like any other field.
  return own.length === 1 ? own : [];
}

function refuseSharedLabel(source: Side, table: SyncTable, pairs: string): void {
  const [shared] = source.store.rows<[number, number, string]>(
    ["min(line)", "max(line)", "was"],
    `${pairs} GROUP BY mate HAVING count(*) > 1`,
  );
  if (!shared) return;
  const [first, last, was] = shared;
  const message = `${source.place(table, first)} and line ${last} both say that they were ${quoted(was)}`;
  throw new RowlensError("bad_file", message, `Keep ${FORMER_LABEL} in one of them.`);
}

/** Gives how many of the target's rows it renamed. Each keeps its former texts in `was`. */
function renameOnce(source: Side, target: Side, table: SyncTable, fields: readonly Column[]): number {
  const { store } = target;
  const paths = pathsOf(table.key);
  const others = paths.filter(({ via, column }) => via.length > 0 || !fields.includes(column!));
  const list = (side: Side, some: typeof paths): string =>
    `json_array(${some.map((path) => side.value(table, "x", path))})`;
  const texts = fields.map((column) => textColumn(table, column));
  const stored = store.remember(
    `SELECT n, ${list(target, paths)} AS name, concat_ws(' ', ${texts}) AS label, ${list(target, others)} AS rest
      FROM ${target.rows(table)} x WHERE inside`,
  );
  const pairs = store.remember(
    `SELECT x.n AS line, x.was, t.n AS mate FROM ${source.rows(table)} x
      JOIN ${stored} t ON t.label = x.was AND t.rest = ${list(source, others)}
      WHERE x.was IS NOT NULL AND ${list(source, paths)} NOT IN (SELECT name FROM ${stored})`,
  );
  refuseSharedLabel(source, table, pairs);
  return store.run(
    `UPDATE ${target.rows(table)} AS x SET was = json_array(${texts.map((text) => `x.${text}`)}),
      ${texts.map((text) => `${text} = s.${text}`)}
      FROM ${pairs} JOIN ${source.rows(table)} s ON s.n = line WHERE x.n = ${pairs}.mate AND x.was IS NULL`,
  );
}

/** A row whose new label is there already is left alone, so a file can keep its `_was` for databases that come later. */
export async function followRenames(source: Side, target: Side, table: SyncTable): Promise<void> {
  if (!source.has(table) || source.store.count(`${source.rows(table)} WHERE was IS NOT NULL`) === 0) return;
  const fields = await labelFields(table);
  if (fields.length === 0) {
    const message = `${table.name} is not matched by a label, so ${FORMER_LABEL} cannot name a row`;
    throw new RowlensError("bad_file", message, `Remove the ${FORMER_LABEL} column, or change the table's match.`);
  }
  // A row of a tree is found only once its parent has been renamed.
  while (renameOnce(source, target, table, fields) > 0);
}
