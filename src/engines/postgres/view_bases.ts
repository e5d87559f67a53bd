// Finds the tables whose columns a view shows. pg_depend would also list those that it only filters by.
import type { Runner } from "../../sql/driver.ts";
import type { TableName } from "../../sql/schema.ts";
import { nameOf, type NameRow, oidOf, tableName } from "./relations.ts";

export interface Base {
  oid: number;
  table: TableName;
  /** Every stored column is shown, so a row that was read holds all that the table did. */
  whole: boolean;
}

interface RelationRow {
  oid: number;
  table: NameRow;
  /** A view's query, as the server keeps it. */
  tree: string | null;
  stored: number[];
}

interface Origin {
  position: number;
  oid: number;
  column: number;
}

function relation(oid: string): string {
  return `SELECT json_build_object('oid', c.oid::int8, 'table', ${nameOf("c.oid")},
    'tree', (SELECT ev_action::text FROM pg_rewrite WHERE ev_class = c.oid AND rulename = '_RETURN'),
    'stored', ARRAY(SELECT attnum FROM pg_attribute
      WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = '')
  ) FROM pg_class c WHERE c.oid = (${oid})`;
}

/** Where each plain column of the outermost query comes from. */
function originsOf(tree: string): Origin[] {
  const origins: Origin[] = [];
  let depth = 0;
  let position = 0;
  const tokens = tree.matchAll(/\\.|[{}]|:resno (\d+)|:resorigtbl (\d+) :resorigcol (\d+) :resjunk false/gs);
  for (const [token, number, oid, column] of tokens) {
    if (token === "{") depth++;
    if (token === "}") depth--;
    if (depth !== 2) continue;
    if (number) position = Number(number);
    if (Number(oid) > 0) origins.push({ position, oid: Number(oid), column: Number(column) });
  }
  return origins;
}

async function basesBelow(runner: Runner, row: RelationRow, shown: readonly number[]): Promise<Base[]> {
  if (row.tree === null) {
    return [{ oid: row.oid, table: tableName(row.table), whole: row.stored.every((column) => shown.includes(column)) }];
  }
  const origins = originsOf(row.tree).filter(({ position }) => shown.includes(position));
  const bases: Base[] = [];
  for (const [oid, own] of Map.groupBy(origins, (origin) => origin.oid)) {
    const { rows } = await runner.run({ text: relation("$1::oid"), params: [oid] }, { brief: true });
    bases.push(...await basesBelow(runner, JSON.parse(String(rows[0]![0])), own.map(({ column }) => column)));
  }
  return bases;
}

/** A table is its own base. */
export async function basesOf(runner: Runner, { name, schema }: TableName): Promise<Base[]> {
  const text = relation(oidOf("$1::text", "$2::text"));
  const { rows } = await runner.run({ text, params: [name, schema ?? null] }, { brief: true });
  if (!rows[0]) return [];
  const row: RelationRow = JSON.parse(String(rows[0][0]));
  return await basesBelow(runner, row, row.stored);
}
