// Rows whose tables lead back to each other: which must wait, and which link can give way.
import type { Column } from "../../sql/schema.ts";
import { isKeyless, linkColumns, type SyncLink, type SyncTable } from "../plan/model.ts";
import { IS_TWIN_BEFORE } from "../plan/names.ts";
import { parentColumn, type Side } from "../sides/side.ts";

/** A long chain takes a round for each row. After this many, links give way where they can. */
export const PATIENT_ROUNDS = 12;

/** The columns to clear so that a link points at nothing for a while. There are none if it must have a parent. */
export function clearableColumns(table: SyncTable, link: SyncLink): Column[] {
  const isShared = (column: Column): boolean =>
    column !== link.key.column && table.links.some((other) => other !== link && linkColumns(other).includes(column));
  const canClear = (column: Column): boolean =>
    column.nullable && !table.lens.identity.includes(column) && !isShared(column);
  return isKeyless(table) ? [] : linkColumns(link).filter(canClear);
}

/** MySQL cannot delete a row that points at itself, in a prune or an undo. So such a link gives way too, if it can. */
export function staysOnItself(table: SyncTable, link: SyncLink): boolean {
  return link.parent === table && clearableColumns(table, link).length === 0;
}

/** SQL that is true where the source's row `x` points at a row that is still to be added. */
export function waitsFor(source: Side, table: SyncTable, link: SyncLink): string {
  if (!source.has(link.parent)) return "0";
  const other = staysOnItself(table, link) && !link.translated ? " AND p.n <> x.n" : "";
  const isParent = `p.n = x.${parentColumn(table, link)}`;
  return `EXISTS (SELECT 1 FROM ${source.rows(link.parent)} p WHERE ${isParent} AND p.pending = 'insert'${other})`;
}

/** SQL that is true where none of these links waits, and the rows that are like this one and come before it are there. */
export function isReady(source: Side, table: SyncTable, links: readonly SyncLink[]): string {
  const waits = links.map((link) => waitsFor(source, table, link));
  if (table.numbered) {
    waits.push(`EXISTS (SELECT 1 FROM ${source.rows(table)} p WHERE ${IS_TWIN_BEFORE} AND p.pending = 'insert')`);
  }
  return `NOT (${["0", ...waits].join(" OR ")})`;
}
