// Tells the rows that a statement was aimed at from the rest, and names each by the table that a user knows it by.
import type { Runner } from "../../sql/driver.ts";
import { CHANGE_KINDS, type ChangeKind, type Counts, noChanges, type SideEffect } from "../../sql/observer.ts";
import { sameTable, type Table } from "../../sql/schema.ts";
import { anyChange, type Counted } from "./counters.ts";
import { nameOf, type NameRow, tableName } from "./relations.ts";
import { type Base, basesOf } from "./view_bases.ts";

/** What a statement was aimed at, and how many rows it says that it changed. */
export interface Aim {
  table: Table;
  kind: ChangeKind;
  count: number;
}

interface Lineage {
  oid: number;
  partition: boolean;
  /** The table itself, and all that it is a partition or a child of. */
  ancestors: number[];
  root: number;
  rootName: NameRow;
  /** A foreign key to a table that changed can set the columns that it is partitioned by. */
  movedByKey: boolean;
}

/** The changes to one table, with those to its partitions. */
interface Family extends Omit<Lineage, "root" | "rootName"> {
  effect: SideEffect;
}

const LINEAGES = `SELECT json_build_object('oid', c.oid::int8, 'partition', c.relispartition,
    'ancestors', ancestors::int8[], 'root', root::int8, 'rootName', ${nameOf("root")},
    'movedByKey', EXISTS(SELECT FROM pg_partitioned_table JOIN pg_constraint ON conrelid = partrelid
      WHERE partrelid = ANY(ancestors) AND confrelid = ANY($1::oid[]) AND conkey && partattrs::int2[]
        AND (confupdtype IN ('c', 'n', 'd') OR confdeltype IN ('n', 'd'))))
  FROM pg_class c, LATERAL (SELECT COALESCE(pg_partition_root(c.oid)::oid, c.oid) AS root, ARRAY(
    WITH RECURSIVE above(oid) AS (SELECT c.oid UNION
      SELECT unnest(ARRAY(SELECT inhparent FROM pg_inherits WHERE inhrelid = above.oid)) FROM above)
    SELECT oid FROM above) AS ancestors OFFSET 0) lineage
  WHERE c.oid = ANY($1::oid[])`;

async function familiesOf(runner: Runner, changes: readonly Counted[], bases: readonly Base[]): Promise<Family[]> {
  const byOid = new Map(changes.map((change) => [change.oid, change]));
  const { rows } = await runner.run({ text: LINEAGES, params: [`{${[...byOid.keys()]}}`] }, { brief: true });
  const families = new Map<number, Family>();
  for (const lineage of rows.map(([json]): Lineage => JSON.parse(String(json)))) {
    const base = lineage.partition ? bases.find(({ oid }) => lineage.ancestors.includes(oid)) : undefined;
    const oid = base?.oid ?? lineage.root;
    const table = base?.table ?? tableName(lineage.rootName);
    const family = families.get(oid) ?? { ...lineage, oid, effect: { table, ...noChanges() } };
    for (const kind of CHANGE_KINDS) family.effect[kind] += byOid.get(lineage.oid)![kind];
    family.movedByKey ||= lineage.movedByKey;
    families.set(oid, family);
  }
  return [...families.values()];
}

/** The server counts a row that moves to another partition as deleted from one and inserted in the other. */
function countMovesAsUpdates(counts: Counts, most: number): void {
  const moved = Math.max(0, Math.min(most, counts.inserted, counts.deleted));
  counts.inserted -= moved;
  counts.deleted -= moved;
  counts.updated += moved;
}

function takeAwayOwn(families: readonly Family[], base: Base, { kind, count }: Aim): void {
  if (kind === "deleted" && !base.whole) return;
  const own = families.filter(({ oid }) => oid === base.oid);
  // A row that is read through its parent lacks a child table's columns, and would be put back in the parent.
  const children = families.filter(({ oid, ancestors }) => oid !== base.oid && ancestors.includes(base.oid));
  let left = count;
  for (const { effect, partition } of kind === "updated" ? [...own, ...children] : own) {
    if (kind === "updated" && partition) countMovesAsUpdates(effect, left - effect.updated);
    const taken = Math.min(left, effect[kind]);
    effect[kind] -= taken;
    left -= taken;
  }
}

/** The usual case, which needs no look at the catalogue. */
export function onlyAsAimed(changes: readonly Counted[], aim: Aim | undefined): boolean {
  return changes.every((change) =>
    aim && sameTable(tableName(change), aim.table) &&
    CHANGE_KINDS.every((kind) => change[kind] === (kind === aim.kind ? aim.count : 0))
  );
}

export async function sideEffectsOf(runner: Runner, changes: readonly Counted[], aim?: Aim): Promise<SideEffect[]> {
  const bases = aim ? await basesOf(runner, aim.table) : [];
  const families = await familiesOf(runner, changes, bases);
  for (const base of bases) takeAwayOwn(families, base, aim!);
  for (const { effect, movedByKey } of families) {
    if (movedByKey) countMovesAsUpdates(effect, Infinity);
  }
  return families.sort((a, b) => a.oid - b.oid).map(({ effect }) => effect).filter(anyChange);
}
