import { RowlensError } from "../base/errors.ts";
import type { Connection } from "../connection/connection.ts";
import { identifier, severalRows } from "../lens/keys.ts";
import type { Lens } from "../lens/lens.ts";
import { Sql } from "../sql/fragment.ts";
import { type Column, displayName, identityOf, pointsAtItself, type Table, type TableSummary } from "../sql/schema.ts";
import type { Cell } from "../values/types.ts";
import { Cascades, refuseCycle, type StoredRow } from "./cascade.ts";
import type { DiffRecorder } from "./diff_recorder.ts";
import { checkInside, countInside } from "./lens_bounds.ts";
import type { Assigned } from "./slots.ts";
import {
  cellsOf,
  deleteRows,
  insertRun,
  type Keyed,
  numberProvisionally,
  readStored,
  type RowUpdate,
  runsOf,
  storedColumns,
  updateRows,
} from "./stored_rows.ts";
import type { Counter, Tally } from "./tally.ts";
import type { Journal, Step } from "./undo/journal.ts";
import { refuseLossyText } from "./undo/lossy_text.ts";

export interface WriteParts {
  connection: Connection;
  tally: Tally;
  journal?: Journal;
  diff?: DiffRecorder;
  /** Nothing will be kept. */
  dryRun: boolean;
  /** The caller may not learn of tables and rows outside its lenses, nor change them. */
  specsOnly: boolean;
  /** The caller is a server's client, who sees rows only through the lenses that it names. */
  served: boolean;
  /** Tables that cannot roll back may be written anyway. */
  allowNontransactional: boolean;
  /** Set where a failure after the first statement would need a rollback. */
  needsRollback: boolean;
}

/** How a change is counted: as the write's own, as a row of another table, or not again. */
export type Role = "own" | "created" | "cascaded" | "amend";

export interface Updates {
  columns: readonly Column[];
  rows: RowUpdate[];
  role?: Role;
  /** A row with nothing to change now will be amended, so it belongs in the diff. */
  keep?: boolean;
}

/** One write in progress. Every change to rows passes here, to be counted, checked, shown and saved for undo. */
export class Write {
  readonly connection: Connection;
  readonly parts: WriteParts;
  /** Tables where a key was given that a counter could later hand out again. */
  readonly #overtaken = new Set<Table>();
  readonly #cascades = new Map<Lens["catalog"], Cascades>();

  constructor(parts: WriteParts) {
    this.connection = parts.connection;
    this.parts = parts;
  }

  /** Runs work under a savepoint. If it fails, the counts, the diff and the undo file go back too. */
  async attempt<T>(work: () => Promise<T>): Promise<T> {
    const { tally, journal, diff } = this.parts;
    const marks = [tally.mark(), journal?.mark(), diff?.mark()];
    try {
      return await this.connection.transactions.run(work);
    } catch (error) {
      for (const rewind of marks) rewind?.();
      throw error;
    }
  }

  cascades({ catalog }: Lens): Cascades {
    if (!this.#cascades.has(catalog)) this.#cascades.set(catalog, new Cascades(this.connection, catalog));
    return this.#cascades.get(catalog)!;
  }

  /** Refuses a table that cannot roll back, if this write might have to. */
  checkRollback(table: TableSummary, { needsRollback }: { needsRollback: boolean }): void {
    const { dryRun, allowNontransactional } = this.parts;
    if (
      !table.withoutTransactions || (!dryRun && (allowNontransactional || !(needsRollback || this.parts.needsRollback)))
    ) return;
    const risk = dryRun ? "a dry run would be kept" : "a failure would leave this write half done";
    throw new RowlensError(
      "forbidden",
      `${displayName(table)} is a ${table.withoutTransactions} table, which cannot roll back, so ${risk}`,
      `Convert it to InnoDB${dryRun ? "" : ", or pass --allow-nontransactional to go ahead"}.`,
    );
  }

  /** Checks that rows of a lens may be changed in this way, and counts them. */
  async admit(lens: Lens, counter: Counter, { rows, role = "own" }: { rows: number; role?: Role }): Promise<void> {
    const { tally, journal, diff, specsOnly } = this.parts;
    const { table, identity } = lens;
    if (role === "own") tally.add(counter, rows);
    else if (role !== "amend") {
      tally.addAside(role, specsOnly && role === "cascaded" ? "other" : displayName(table), rows);
    }
    this.checkRollback(table, { needsRollback: tally.touched > 1 || lens.scopes.length > 0 });
    if (identity.length > 0) return;
    if (journal) lens.requireKey("undo");
    if (role === "own") await diff?.watchKeyless(lens);
  }

  #diff(role: Role): DiffRecorder | undefined {
    return role === "own" || (role === "cascaded" && !this.parts.served) ? this.parts.diff : undefined;
  }

  async #stored(keyed: Keyed, ids: readonly Cell[][]): Promise<Cell[][]> {
    const [idOf, columns] = [identifier(keyed.identity), storedColumns(keyed.table)];
    // These rows are locked already, and a role that may only insert could not ask again.
    const rows = await readStored(this.connection, { ...keyed, lock: false }, ids);
    const found = new Map(rows.map((row) => [idOf(cellsOf(row, columns, keyed.identity)), row]));
    const ordered = ids.map((id) => found.get(idOf(id)));
    if (rows.length === ids.length && !ordered.includes(undefined)) return ordered as Cell[][];
    const message = `rows of ${
      displayName(keyed.table)
    } cannot be found again by their key, so this write could not be undone`;
    throw new RowlensError("forbidden", message, "Check that the key is unique, and that no trigger changes it.");
  }

  #record(lens: Lens, role: Role, step: Pick<Step<Cell>, "op" | "rows">): void {
    this.parts.journal?.add(lens, {
      ...step,
      target: role === "own" || role === "amend" ? lens.name : undefined,
      amends: role === "amend" || undefined,
    });
  }

  /** Gives the new rows' ids if they are asked for, and then in the order of the rows. */
  async insert(
    lens: Lens,
    { columns, rows, role = "own", ids: wanted }: {
      columns: readonly Column[];
      rows: Assigned[][];
      role?: Role;
      ids?: boolean;
    },
  ): Promise<Cell[][]> {
    if (rows.length === 0) return [];
    await this.admit(lens, "inserted", { rows: rows.length, role });
    const { table, identity } = lens;
    const [journal, diff, keyless] = [this.parts.journal, this.#diff(role), identity.length === 0];
    // Fixed values are checked before the write. Only a where, or a path, needs the database to judge.
    const judged = lens.spec.where !== undefined || lens.spec.fixed.names.length > lens.fixed.length;
    const need = keyless ? undefined : wanted ? "ordered" : journal || diff || judged ? "any" : undefined;
    const inside = keyless && judged ? await countInside(this.connection, lens) : 0;
    const ids: Cell[][] = [];
    for (const run of runsOf(columns, rows)) {
      const numbered = table.columns.find((column) => column.auto && !run.columns.includes(column));
      if (numbered && !this.parts.dryRun) await this.#advance(table);
      else if (numbered && this.#overtaken.has(table) && this.connection.bulk.advanceCounters) {
        await numberProvisionally(this.connection, table, { ...run, column: numbered });
      }
      for (const id of await insertRun(this.connection, lens, { ...run, ids: need })) ids.push(id);
      if (run.columns.some((column) => column.auto)) this.#overtaken.add(table);
    }
    if (judged) {
      await checkInside(this.connection, lens, { ids: keyless ? undefined : ids, expected: inside + rows.length });
    }
    if (journal) {
      this.#record(lens, role, { op: "insert", rows: (await this.#stored(lens, ids)).map((after) => ({ after })) });
    }
    if (!keyless) diff?.add("insert", lens, { ids });
    return ids;
  }

  /** Counts every row as updated, and writes those that have a value to change. Gives their ids afterwards. */
  async update(lens: Lens, { columns, rows, role = "own", keep }: Updates): Promise<Cell[][]> {
    if (rows.length === 0) return [];
    await this.admit(lens, "updated", { rows: rows.length, role });
    const [journal, diff] = [this.parts.journal, this.#diff(role)];
    const idAfter = ({ id, values }: RowUpdate): Cell[] =>
      lens.identity.map((column, i) => {
        const value = values[columns.indexOf(column)];
        if (value instanceof Sql) {
          throw new RowlensError("usage", `the key column ${column.name} cannot be set by raw SQL`, "Use --set.");
        }
        return value === undefined ? id[i]! : value;
      });
    const { changed = [], same = [] } = Object.groupBy(
      rows,
      ({ values }) => values.some((value) => value !== undefined) ? "changed" : "same",
    );
    const [before, after] = [changed.map(({ id }) => id), changed.map(idAfter)];
    const touched = columns.filter((_, i) => changed.some(({ values }) => values[i] !== undefined));
    const shown = await diff?.read(lens, before);
    const stored = journal ? await this.#stored(lens, before) : [];
    if (journal) {
      await refuseLossyText(this.connection, lens, { rows: stored, columns: touched });
      await this.cascades(lens).checkUpdate(lens.table, stored, touched);
    }
    await updateRows(this.connection, lens, { columns, rows: changed });
    if (touched.some((column) => column.auto)) this.#overtaken.add(lens.table);
    await checkInside(this.connection, lens, { ids: after });
    if (journal) {
      this.#record(lens, role, {
        op: "update",
        rows: (await this.#stored(lens, after)).map((after, i) => ({ before: stored[i], after })),
      });
    }
    diff?.add("update", lens, { ids: after, before: shown });
    const rest = same.map(({ id }) => id);
    diff?.add(keep ? "update" : "same", lens, {
      ids: rest,
      before: keep ? await diff.read(lens, rest) : undefined,
    });
    return rows.map(idAfter);
  }

  /** With `alone`, refuses if any other row would change with these. */
  async delete(
    lens: Lens,
    { ids, role = "own", alone }: { ids: Cell[][]; role?: Role; alone?: () => Error },
  ): Promise<void> {
    if (ids.length === 0) return;
    await this.admit(lens, "deleted", { rows: ids.length, role });
    const { connection, parts: { journal, dryRun, specsOnly, tally } } = this;
    const { table, identity } = lens;
    const diff = this.#diff(role);
    diff?.add("delete", lens, { before: await diff.read(lens, ids) });
    const [cascades, columns] = [this.cascades(lens), storedColumns(table)];
    const own = (await readStored(connection, lens, ids)).map((cells): StoredRow => ({ table, cells }));
    if (own.length > ids.length) throw severalRows(lens, "the key");
    const fenced = specsOnly && lens.scopes.length > 0;
    const follow = cascades.ofDelete.bind(cascades, table, own.map(({ cells }) => cells));
    // A dry run only counts what it can see of the cascade. The others must be sure of it.
    const { deleted, altered } =
      (journal || alone || fenced ? await follow() : dryRun && await follow().catch(passRefusal)) ||
      { deleted: [], altered: [] };
    const others = [...deleted, ...altered];
    if (alone && others.length > 0) throw alone();
    const kin = others.filter((row) => row.table === table).map(({ cells }) => cellsOf(cells, columns, identity));
    if (fenced) await checkInside(connection, lens, { ids: kin });
    for (const [other, rows] of specsOnly ? [] : Map.groupBy(others, (row) => row.table)) {
      tally.addAside("cascaded", displayName(other), rows.length);
    }

    const mine = new Set(own);
    const { levels, cyclic } = await cascades.parentsFirst([...own, ...deleted]);
    if (journal) {
      refuseCycle(cyclic);
      for (const [group, rows] of Map.groupBy([...own, ...deleted], (row) => row.table)) {
        const keyed = group === table ? lens : { table: group, identity: identityOf(group) };
        await refuseLossyText(connection, keyed, { rows: rows.map(({ cells }) => cells) });
      }
    }
    // MySQL checks a foreign key row by row, so children go before their parents.
    const ordered = [...levels, cyclic].reverse();
    for (const level of ordered) {
      const levelIds = level.filter((row) => mine.has(row)).map(({ cells }) => cellsOf(cells, columns, identity));
      await deleteRows(connection, lens, {
        ids: levelIds,
        exact: levels.length === 1 && cyclic.length === 0 && !pointsAtItself(table),
      });
    }
    if (!journal) return;
    for (const [other, rows] of Map.groupBy(altered, (row) => row.table)) {
      const keyed = { table: other, identity: identityOf(other) };
      const after = await this.#stored(
        keyed,
        rows.map(({ cells }) => cellsOf(cells, storedColumns(other), keyed.identity)),
      );
      journal.add(keyed, { op: "update", rows: rows.map(({ cells }, i) => ({ before: cells, after: after[i] })) });
    }
    for (const level of ordered) {
      for (const [group, rows] of Map.groupBy(level, (row) => mine.has(row) ? lens : row.table)) {
        const step = { op: "delete" as const, rows: rows.map(({ cells }) => ({ before: cells })) };
        if (group === lens) this.#record(lens, role, step);
        else journal.add({ table: group as Table, identity: identityOf(group as Table) }, step);
      }
    }
  }

  async #advance(table: Table): Promise<void> {
    if (this.#overtaken.delete(table)) await this.connection.bulk.advanceCounters?.(table);
  }

  /** A counter does not roll back, so a dry run leaves them alone. */
  async finish(): Promise<void> {
    if (!this.parts.dryRun) { for (const table of this.#overtaken) await this.#advance(table); }
  }
}

function passRefusal(error: unknown): undefined {
  if (!(error instanceof RowlensError && error.code === "forbidden")) throw error;
}
