// The rows that a junction's list has now, as far as the caller may see them.
import { identifier } from "../../lens/keys.ts";
import type { Field } from "../../lens/lens.ts";
import { listRows } from "../../query/list_rows.ts";
import { Source } from "../../query/source.ts";
import type { Column } from "../../sql/schema.ts";
import { keysPerStatement, matchCells, selectSql } from "../../sql/statements.ts";
import { chunks } from "../../values/cells.ts";
import type { Cell } from "../../values/types.ts";
import type { ListJob, OwnedChange } from "./list_change.ts";

export interface Member {
  /** The junction row's id. */
  id: Cell[];
  /** It has no label and its key is hidden, so no input can name it. */
  nameless: boolean;
}

/** One owner's members, by the keys of their items as {@link identifier} spells them. */
export type Members = Map<string, Member>;

export async function readMembers(
  { write: { connection }, lens, list, changes }: ListJob,
  { label, identity }: { label: Field; identity: readonly Column[] },
): Promise<Map<OwnedChange, Members>> {
  const { dialect } = connection;
  const rows = await listRows(new Source(lens, dialect), lens, { kind: "list", of: "values", path: list.name });
  const { items, start, scope } = rows;
  const keys = rows.grouped();
  const item = items.column(list.far!.ref);
  const terms = [item, await items.field(label), ...keys, ...identity.map((column) => start.column(column))];
  const ownerOf = identifier(keys);
  const itemOf = identifier([item]);
  const found = new Map(changes.map(({ key }): [string, Members] => [ownerOf(key), new Map()]));
  // A trigger may have given a new row members, and without a foreign key some may have waited for it.
  const startsEmpty = lens.table.intercepted === false && list.key.origin === "foreign key";
  const stored = changes.filter(({ owner }) => !(owner.isNew && startsEmpty)).map(({ key }) => key);
  for (const chunk of chunks(stored, keysPerStatement(keys.length))) {
    const where = [matchCells(dialect, keys, chunk), ...scope];
    const select = { columns: terms.map((term) => term.sql), from: items.from(), where };
    for (const [key, text, ...rest] of (await connection.run(selectSql(dialect, select))).rows) {
      const member = { id: rest.slice(keys.length), nameless: text === null && label.hidesKey === true };
      found.get(ownerOf(rest))?.set(itemOf([key!]), member);
    }
  }
  return new Map(changes.map((change) => [change, found.get(ownerOf(change.key))!]));
}
