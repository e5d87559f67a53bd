// Pairs the rows of two sides by their names, and marks what must be written.
import { RowlensError } from "../../base/errors.ts";
import { type Column, isUnique } from "../../sql/schema.ts";
import { INSIDE, memberColumn, type Side } from "../sides/side.ts";
import { isLink, membersOf, pathsOf, type SyncLink, type SyncTable } from "./model.ts";
import { IS_TWIN_BEFORE, nameText, refuseRepeats } from "./names.ts";

export interface Sides<S extends Side = Side, T extends Side = Side> {
  source: S;
  target: T;
}

export interface TableCounts {
  inserted: number;
  updated: number;
  deleted: number;
  unchanged: number;
}

/** Whether the table itself allows only one row of a name, so that a namesake outside the filter is the same row. */
export function hasUniqueNames({ declaredKey, lens }: SyncTable): boolean {
  return declaredKey !== undefined && isUnique(lens.table, declaredKey);
}

/** A row that is matched by something else keeps the key that it has. */
export function comparedMembers(table: SyncTable): (Column | SyncLink)[] {
  const { settings, lens } = table;
  const inKey = pathsOf(table.key).filter(({ via }) => via.length === 0).map(({ column }) => column);
  const keepsOwn = (column: Column): boolean =>
    settings.match !== undefined && lens.table.primaryKey.includes(column) && !inKey.includes(column);
  return membersOf(table).filter((member) => isLink(member) || !keepsOwn(member));
}

/** SQL that is true where the source's row `x` and the target's row `t` differ in a member. */
export function differs(table: SyncTable, member: Column | SyncLink): string {
  const column = memberColumn(table, member);
  return `(x.${column} IS NOT t.${column})`;
}

/** The third of three rows that are alike would be the first where the other two are missing, and be added again. */
function refuseSkippedTwins({ source, target }: Sides, table: SyncTable): void {
  const [skipped] = source.store.rows<[number, string]>(
    ["n", "name"],
    `${source.rows(table)} x WHERE pending = 'insert' AND twin <> '1'
      AND NOT EXISTS (SELECT 1 FROM ${source.rows(table)} p WHERE p.inside AND ${IS_TWIN_BEFORE})
      AND NOT EXISTS (SELECT 1 FROM ${target.rows(table)} p WHERE ${IS_TWIN_BEFORE})`,
  );
  if (!skipped) return;
  const [n, name] = skipped;
  throw new RowlensError(
    "ambiguous_label",
    `${source.place(table, n)} (${nameText(table, name)}) differs only in its key from a row that is left behind`,
    "Take both rows, or pass --keep-keys.",
  );
}

/** With `prunes`, the target's rows that the source lacks are marked too. */
export function matchRows(sides: Sides, table: SyncTable, { prunes }: { prunes: boolean }): void {
  const { source: { store }, source, target } = sides;
  const sources = source.rows(table);
  const targets = target.rows(table);
  const candidates = `${targets} t WHERE t.name = x.name${hasUniqueNames(table) ? "" : " AND t.inside"}`;
  const changes = [...comparedMembers(table).map((member) => differs(table, member)), "t.was IS NOT NULL"];
  const keepsEdits = table.settings.mode === "ensure";
  const mayChange = keepsEdits ? "t.was IS NOT NULL" : `x.inside = ${INSIDE} AND 1 IN (${changes})`;
  store.run(`UPDATE ${sources} AS x SET mate = (SELECT n FROM ${candidates}) WHERE inside`);
  store.run(
    `UPDATE ${sources} AS x SET pending = iif(mate IS NULL, 'insert', 'update')
      WHERE inside AND (mate IS NULL OR (SELECT ${mayChange} FROM ${targets} t WHERE t.n = x.mate))`,
  );
  if (table.numbered) refuseSkippedTwins(sides, table);
  if (!prunes || keepsEdits) return;
  store.run(
    `UPDATE ${targets} SET pending = 'delete' WHERE inside AND n NOT IN (SELECT mate FROM ${sources} WHERE mate)`,
  );
}

/** For a copy: refuses a name of a copied row that another row has too, on either side. */
export function checkCopiedNames({ source, target }: Sides, table: SyncTable): void {
  const copied = `name IN (SELECT name FROM ${source.rows(table)} WHERE inside)`;
  for (const side of [source, target]) {
    refuseRepeats(
      side,
      table,
      `SELECT name FROM ${side.rows(table)} WHERE ${copied} GROUP BY name HAVING count(*) > 1`,
    );
  }
}

export function countsOf({ source, target }: Sides, table: SyncTable): TableCounts {
  const { store } = source;
  const sources = source.rows(table);
  return {
    inserted: store.count(`${sources} WHERE pending = 'insert'`),
    updated: store.count(`${sources} WHERE pending = 'update'`),
    deleted: store.count(`${target.rows(table)} WHERE pending = 'delete'`),
    unchanged: store.count(`${sources} WHERE inside AND pending IS NULL`),
  };
}
