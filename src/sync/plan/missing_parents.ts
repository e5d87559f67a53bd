// Finds, before anything is written, the links that would point at no row.
import { counted, hasCode, quoted, RowlensError } from "../../base/errors.ts";
import { raw } from "../../sql/fragment.ts";
import { matchCells, operandOf, selectSql, tableId } from "../../sql/statements.ts";
import type { Cell } from "../../values/types.ts";
import { idConditions } from "../../write/stored_rows.ts";
import { identifier } from "../../lens/keys.ts";
import type { DatabaseSide } from "../sides/database_side.ts";
import { parentColumn, parentNameColumn, type Side, type SourceSide, textColumn } from "../sides/side.ts";
import type { Text } from "../sides/texts.ts";
import type { Sides } from "./matching.ts";
import { linkColumns, type SyncLink, type SyncTable, translatedLinks } from "./model.ts";
import { nameText, refuseRepeats } from "./names.ts";

const MOST_LISTED = 1000;

interface Missing {
  table: string;
  link: string;
  parent: string;
  /** The parent's natural key. */
  match: string;
  rows: number;
  /** The first row that points at it. */
  first: string;
  /** It is there, but only until the prune. */
  pruned?: true;
}

class MissingParents {
  readonly #listed: Missing[] = [];
  #total = 0;

  add(
    { side, table, link }: { side: Side; table: SyncTable; link: SyncLink },
    { n, ...missing }: Pick<Missing, "match" | "rows" | "pruned"> & { n: number },
  ): void {
    if (this.#total++ >= MOST_LISTED) return;
    this.#listed.push({
      table: table.name,
      link: link.name,
      parent: link.parent.name,
      ...missing,
      first: side.place(table, n),
    });
  }

  refuse(problem: string, hint: string): void {
    if (this.#total === 0) return;
    const list = this.#listed.map(({ parent, match, link, first, rows, pruned }) => {
      const others = rows > 1 ? ` and ${counted(rows - 1, "other row")}` : "";
      return `${parent} ${match}${pruned ? " (to be pruned)" : ""}: the ${link} of ${first}${others}`;
    });
    if (this.#total > list.length) list.push(`... and ${this.#total - list.length} more`);
    const [{ parent, match }] = this.#listed as [Missing];
    const message = `links point at ${counted(this.#total, "parent")} ${problem}, such as ${parent} ${match}`;
    throw new RowlensError("unknown_label", message, { hint, details: { missing: this.#listed, list } });
  }
}

function findMissingByName({ source, target }: Sides, table: SyncTable, link: SyncLink, missing: MissingParents): void {
  const { parent } = link;
  const name = `x.${parentNameColumn(table, link)}`;
  const stored = `${target.rows(parent)} p WHERE p.name = ${name}`;
  const coming = source.has(parent)
    ? `EXISTS (SELECT 1 FROM ${source.rows(parent)} p WHERE p.name = ${name} AND p.inside)`
    : "0";
  const isPruned = `EXISTS (SELECT 1 FROM ${stored} AND p.pending = 'delete')`;
  const links = source.store.remember(
    `SELECT ${name} AS name, min(n) AS n, count(*) AS total, ${isPruned} AS pruned,
      (SELECT iif(max(inside), 1, count(*)) FROM ${stored}) AS found
      FROM ${source.rows(table)} x WHERE inside AND ${name} IS NOT NULL AND (pending IS NOT NULL OR ${isPruned})
      AND NOT ${coming} GROUP BY 1`,
  );
  refuseRepeats(target, parent, `SELECT name FROM ${links} WHERE found > 1`);
  const rows = source.store.rows<[string, number, number, number]>(
    ["name", "n", "total", "pruned"],
    `${links} WHERE pruned OR found = 0 ORDER BY n`,
  );
  for (const [text, n, total, pruned] of rows) {
    missing.add({ side: source, table, link }, {
      n,
      match: nameText(parent, text),
      rows: total,
      pruned: pruned ? true : undefined,
    });
  }
}

/** Those of some keys that no row of the receiving database has. */
async function absentKeys(target: DatabaseSide, { parent, pairs }: SyncLink, keys: Cell[][]): Promise<Set<Cell[]>> {
  const { connection, connection: { dialect } } = target;
  const { table } = parent.lens;
  const refs = pairs.map(({ ref }) => ref);
  const operands = refs.map((ref) => operandOf(table, ref));
  const idOf = identifier(refs);
  const found = new Set<string>();
  for (const condition of idConditions(connection, { table, identity: refs }, keys)) {
    const select = { columns: operands.map(({ sql }) => sql), from: tableId(table), where: [condition] };
    for (const row of (await connection.run(selectSql(dialect, select))).rows) found.add(idOf(row));
  }
  const absent = new Set(keys.filter((key) => !found.has(idOf(key))));
  // By its collation the engine may take a text for one that is spelled otherwise.
  for (const key of found.size > 0 && refs.some(({ type }) => type.kind === "text") ? absent : []) {
    const select = {
      columns: [raw("1")],
      from: tableId(table),
      where: [matchCells(dialect, operands, [key])],
      limit: 1,
    };
    if ((await connection.run(selectSql(dialect, select))).rows.length > 0) absent.delete(key);
  }
  return absent;
}

async function findMissingByKey(
  { source, target }: Sides<SourceSide, DatabaseSide>,
  { table, link }: { table: SyncTable; link: SyncLink },
  missing: MissingParents,
): Promise<void> {
  const { parent, pairs } = link;
  const texts = linkColumns(link).map((column) => textColumn(table, column));
  const { store } = source;
  const parents = source.rows(parent);
  const isComing = source.has(parent)
    ? `(SELECT inside FROM ${parents} p WHERE p.n = x.${parentColumn(table, link)})`
    : "0";
  const isSet = `${texts.join(" || ")} IS NOT NULL`;
  const keys = store.remember(
    `SELECT min(n) AS n, count(*) AS total, cells, json_array(${texts}) AS texts FROM ${source.rows(table)} x
      WHERE pending IS NOT NULL AND ${isSet} AND NOT coalesce(${isComing}, 0) GROUP BY ${texts}`,
  );
  if (source.has(parent) && store.count(keys) > 0) {
    const folded = pairs.map(({ ref }) => `lower(${textColumn(parent, ref)})`);
    store.run(`DELETE FROM ${keys} WHERE lower(texts) IN (SELECT json_array(${folded}) FROM ${parents} WHERE inside)`);
  }
  const readers = linkColumns(link).map((column) => source.cellFor(table, column));
  const columns = ["x.n", "x.total", "x.cells", "x.texts"];
  for (const batch of store.batches<[number, number, string, string]>(keys, { where: "1", columns })) {
    const cells = batch.map(([n, , row]) => {
      try {
        return readers.map((read) => read(JSON.parse(row)));
      } catch (error) {
        throw hasCode(error, "bad_value") ? error.at(`${source.place(table, n)}, ${link.key.column.name}`) : error;
      }
    });
    const absent = await absentKeys(target, link, cells);
    for (const [i, [n, total, , text]] of batch.entries()) {
      if (!absent.has(cells[i]!)) continue;
      const match = (JSON.parse(text) as Text[]).map((one, at) => `${pairs[at]!.ref.name}=${quoted(one!)}`).join(" ");
      missing.add({ side: source, table, link }, { n, match, rows: total });
    }
  }
}

/** `unchecked` are parents whose rows are not in the store, so that only the database can judge a link to them. */
export async function refuseMissingParents(
  sides: Sides<SourceSide, DatabaseSide>,
  tables: readonly SyncTable[],
  unchecked: ReadonlySet<SyncTable>,
): Promise<void> {
  const missing = new MissingParents();
  for (const table of tables) {
    for (const link of table.links) {
      if (link.translated) findMissingByName(sides, table, link, missing);
      else if (link.key.origin === "foreign key" && !unchecked.has(link.parent)) {
        await findMissingByKey(sides, { table, link }, missing);
      }
    }
  }
  missing.refuse(
    "that neither the source nor the database would provide",
    "Add those rows to either, name their tables too, or mend the links. Nothing was written.",
  );
}

/** A file cannot spell a link to a row that is not there. */
export function refuseDanglingLinks(side: Side, tables: readonly SyncTable[]): void {
  const missing = new MissingParents();
  for (const table of tables) {
    for (const link of translatedLinks(table)) {
      const name = parentNameColumn(table, link);
      const dangling = `${side.rows(table)} WHERE inside AND ${name} LIKE '{%' GROUP BY ${name}`;
      for (const [text, n, rows] of side.store.rows<[string, number, number]>([name, "min(n)", "count(*)"], dangling)) {
        missing.add({ side, table, link }, { n, match: nameText(link.parent, text), rows });
      }
    }
  }
  missing.refuse(
    "that the database lacks",
    "Mend those rows. If a column is no link, say so with --link TABLE.COLUMN=false. --keep-keys takes keys as they are.",
  );
}
