// Compares a source with the receiving database. What it finds is in the store, for a diff to show or a write to do.
import { RowlensError } from "../../base/errors.ts";
import type { Connection } from "../../connection/connection.ts";
import { countRows, hasMoreRows } from "../../connection/row_counts.ts";
import { Catalog } from "../../lens/catalog.ts";
import { isUnique } from "../../sql/schema.ts";
import type { SyncContext } from "../context.ts";
import type { DataFiles } from "../files/data_files.ts";
import { DatabaseSide, type Loading } from "../sides/database_side.ts";
import { FileSide } from "../sides/file_side.ts";
import { Store } from "../store.ts";
import { findUnequal } from "./in_order.ts";
import { checkCopiedNames, countsOf, matchRows, type Sides, type TableCounts } from "./matching.ts";
import { refuseMissingParents } from "./missing_parents.ts";
import { linksTo, type SyncTable, type TableSettings, translatedLinks } from "./model.ts";
import { checkNames } from "./names.ts";
import { nameGroup, noteTwins } from "./naming.ts";
import { everyTable, Settings, type TableChoices } from "./settings.ts";
import { findTables } from "./tables.ts";

/** A table with more rows than this is worth a quicker way. */
const MANY_ROWS = 10_000;

export type Origin = { files: DataFiles } | { connection: Connection };

export interface CompareOptions {
  /** Mark the rows that the source lacks. */
  prunes: boolean;
  /** Rows for a large, empty table may stay in the source until they are written. */
  streams?: boolean;
}

/** Picks the rows of a copy, out of tables that are loaded whole. */
export interface RowPicker {
  /** How the source's rows are to be loaded. */
  loading(table: SyncTable): Loading;
  pick(): void;
}

export class Comparison implements Sides, Disposable {
  readonly store: Store = new Store();
  readonly source: DatabaseSide | FileSide;
  readonly target: DatabaseSide;
  readonly catalog: Catalog;
  /** Every table that is loaded, parents first. */
  groups: SyncTable[][] = [];
  /** The tables whose rows are all new and were not loaded, with how many they are. */
  readonly streamed: Map<SyncTable, number> = new Map();
  readonly #context: SyncContext;
  readonly #origin: Origin;
  /** Rows that were found equal before they were loaded. */
  readonly #equal = new Map<SyncTable, number>();

  /** The context's connection is the receiving database's. */
  constructor(context: SyncContext, origin: Origin) {
    const { connection, targets, progress } = context;
    const shared = { targets, progress, receiver: connection.dialect.name };
    this.#context = context;
    this.#origin = origin;
    this.catalog = new Catalog(connection);
    this.target = new DatabaseSide(this.store, {
      ...shared,
      name: "the receiving database",
      role: "target",
      catalog: this.catalog,
    });
    this.source = "files" in origin ? new FileSide(this.store, origin.files, context) : new DatabaseSide(this.store, {
      ...shared,
      name: "the source",
      role: "source",
      catalog: new Catalog(origin.connection),
    });
  }

  get tables(): SyncTable[] {
    return this.groups.flat().filter(({ synced }) => synced);
  }

  async #heldTables(settings: Settings, choices: TableChoices): Promise<TableSettings[]> {
    const origin = this.#origin;
    if ("connection" in origin) return await settings.named() ?? await everyTable(new Catalog(origin.connection));
    const { name, manifest, strays } = origin.files;
    if (manifest.tables.length === 0) {
      throw new RowlensError(
        "bad_file",
        `${name} holds no tables`,
        `Check the path, or fill it with rowlens pull ${name}.`,
      );
    }
    if (choices.where) {
      throw new RowlensError(
        "usage",
        `the rows of ${name} cannot be filtered`,
        "Give --where to pull, which records it for the table.",
      );
    }
    for (const stray of strays) {
      this.#context.notes.add(`${stray} was passed over, as the settings of ${name} do not list it`);
    }
    return await settings.named(manifest.tables) ?? manifest.tables;
  }

  /** Finds the tables that the choices name, or with `copied` those and every table above them. */
  async findTables(choices: TableChoices, copied?: TableSettings[]): Promise<void> {
    const { catalog, source } = this;
    const { targets } = this.#context;
    const manifest = "files" in this.#origin ? this.#origin.files.manifest : undefined;
    const settings = await Settings.of(choices, { catalog, targets, manifest });
    const synced = await settings.ofAll(copied ?? await this.#heldTables(settings, choices), { named: true });
    this.groups = await findTables({
      catalog,
      targets,
      synced,
      settingsOf: (table) => settings.of(table),
      offerOf: (table, options) => source.offerOf(table, options),
      inferred: Boolean(copied || !choices.keepKeys || choices.match),
    }, { withParents: copied !== undefined });
    settings.checkUsed();
    for (const table of this.tables) {
      table.lens.require("select");
      if (source instanceof DatabaseSide) source.checkColumns(table);
    }
  }

  /** Whether nothing needs the names of a table's rows but its own comparison, by a key that both sides hold to. */
  #standsAlone(source: DatabaseSide, table: SyncTable): boolean {
    const { synced, declaredKey, lens, settings } = table;
    if (!synced || !declaredKey || lens.scopes.length > 0 || settings.where !== undefined) return false;
    const links = [...translatedLinks(table), ...linksTo(table, this.groups.flat()).map(({ link }) => link)];
    const own = declaredKey.flatMap((column) => source.column(table, column) ?? []);
    return !links.some(({ translated }) => translated) && own.length === declaredKey.length &&
      declaredKey.every(({ nullable }) => !nullable) && isUnique(source.lensOf(table).table, own);
  }

  #exceeds(side: DatabaseSide, table: SyncTable, rows: number): Promise<boolean> {
    return hasMoreRows(side.connection, { from: side.sourceOf(table).from() }, rows);
  }

  /** Which rows of a large table must be loaded, where that is not all. */
  async #narrowed(source: DatabaseSide, table: SyncTable, streams = false): Promise<(side: DatabaseSide) => Loading> {
    const { target } = this;
    if (!this.#standsAlone(source, table) || !await this.#exceeds(source, table, MANY_ROWS)) return () => ({});
    if (streams && !table.links.some(({ cyclic }) => cyclic) && !await this.#exceeds(target, table, 0)) {
      this.streamed.set(table, await countRows(source.connection, { from: source.sourceOf(table).from() }));
      return () => ({ among: [] });
    }
    const progress = (rows: number): void => this.#context.progress?.(rows, undefined, `Comparing ${table.name}`);
    const unequal = await findUnequal({ source, target }, table, progress);
    this.#equal.set(table, unequal?.equal ?? 0);
    return (side) => ({ among: unequal?.among(side) });
  }

  async #load(table: SyncTable, { streams }: CompareOptions, picker?: RowPicker): Promise<void> {
    const { source, target } = this;
    if (source instanceof FileSide) {
      if (table.synced) await source.load(table);
      return await target.load(table);
    }
    const loading = picker ? undefined : await this.#narrowed(source, table, streams);
    await source.load(table, loading?.(source) ?? picker!.loading(table));
    await target.load(table, loading?.(target) ?? { inside: "all" });
  }

  /** It starts afresh each time, since a write may run again after a deadlock. */
  async compare(options: CompareOptions, picker?: RowPicker): Promise<void> {
    const { source, target } = this;
    this.streamed.clear();
    this.#equal.clear();
    for (const side of [source, target]) side.clear();
    for (const table of this.groups.flat()) Object.assign(table, { key: [], numbered: false });
    for (const group of this.groups) {
      for (const table of group) await this.#load(table, options, picker);
      await nameGroup(group, [source, target]);
    }
    picker?.pick();
    for (const table of this.tables) {
      if (source instanceof FileSide) source.checkColumns(table);
      if (picker) checkCopiedNames(this, table);
      else for (const side of [source, target]) checkNames(side, table);
      matchRows(this, table, options);
    }
    await refuseMissingParents(this, this.tables, new Set(this.streamed.keys()));
    noteTwins(this.#context.notes, source, this.tables);
  }

  counts(table: SyncTable): TableCounts {
    const counts = countsOf(this, table);
    counts.inserted += this.streamed.get(table) ?? 0;
    counts.unchanged += this.#equal.get(table) ?? 0;
    return counts;
  }

  [Symbol.dispose](): void {
    this.store[Symbol.dispose]();
  }
}
