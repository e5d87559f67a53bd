// Joins what a command says of its tables with what a folder has recorded.
import { quoted, RowlensError } from "../../base/errors.ts";
import { findByName, loose, suggest } from "../../base/names.ts";
import type { Catalog } from "../../lens/catalog.ts";
import type { Targets } from "../../session/targets.ts";
import { displayName, type Table } from "../../sql/schema.ts";
import type { Manifest } from "../files/manifest.ts";
import type { TableSettings } from "./model.ts";

/** What every command over many tables takes. */
export interface TableChoices extends Pick<TableSettings, "mode" | "keepKeys"> {
  targets?: string[];
  /** Each table's fields, by its name. */
  match?: Map<string, string[]>;
  /** Each as `field`, for every table that has it, or as `table.field`. */
  omit?: string[];
  where?: string[];
}

export async function everyTable({ connection }: Catalog): Promise<TableSettings[]> {
  const tables = (await connection.catalog.tables()).filter(({ kind }) => kind === "table");
  return tables.map((table) => ({ name: displayName(table) }));
}

export class Settings {
  readonly #choices: TableChoices;
  readonly #catalog: Catalog;
  readonly #targets: Targets;
  readonly #recorded: TableSettings[];
  readonly #matches = new Map<Table, string[]>();
  readonly #unusedOmits: Set<string>;

  private constructor(choices: TableChoices, { catalog, targets, manifest }: SettingsContext) {
    this.#choices = choices;
    this.#catalog = catalog;
    this.#targets = targets;
    this.#recorded = manifest ? [...manifest.tables, ...manifest.parents] : [];
    this.#unusedOmits = new Set(choices.omit);
  }

  static async of(choices: TableChoices, context: SettingsContext): Promise<Settings> {
    const settings = new Settings(choices, context);
    for (const [name, fields] of choices.match ?? []) {
      settings.#matches.set(await context.catalog.find((await settings.target(name)).name), fields);
    }
    return settings;
  }

  /** The table that a word of the command names, and its spec if it is a spec's name. */
  async target(word: string): Promise<TableSettings> {
    const spec = await this.#targets.spec(word);
    const table = await this.#catalog.find(spec?.table ?? word, this.#targets.specs.names);
    return { name: displayName(table), spec: spec && word };
  }

  #omitted(table: Table, own: readonly string[]): string[] {
    const prefix = `${loose(displayName(table))}.`;
    const has = (field: string): boolean =>
      [field, `${field}_id`].some((name) => findByName(table.columns, name) !== undefined);
    return [
      ...new Set([
        ...own,
        ...(this.#choices.omit ?? []).flatMap((name) => {
          const isQualified = loose(name).startsWith(prefix);
          if (!isQualified && !has(name)) return [];
          this.#unusedOmits.delete(name);
          return isQualified ? name.slice(name.lastIndexOf(".") + 1) : name;
        }),
      ]),
    ];
  }

  /** A table's settings. Only those of the tables that are `named` take the command's filter and mode. */
  of(table: Table, given: TableSettings = { name: displayName(table) }, { named = false } = {}): TableSettings {
    const { keepKeys, mode, where } = this.#choices;
    const recorded = findByName(this.#recorded, given.name);
    const settings = { ...recorded, ...given, spec: given.spec ?? recorded?.spec };
    const match = this.#matches.get(table);
    if (match) Object.assign(settings, { match, recorded: false, keepKeys: false });
    else if (keepKeys) Object.assign(settings, { match: undefined, keepKeys });
    if (named && mode) settings.mode = mode;
    if (named && where) settings.where = where.length === 1 ? where[0] : where.map((one) => `(${one})`).join(" and ");
    const omit = this.#omitted(table, settings.omit ?? []);
    return { ...settings, omit: omit.length > 0 ? omit : undefined };
  }

  async ofAll(tables: readonly TableSettings[], options: { named: boolean }): Promise<TableSettings[]> {
    const all: TableSettings[] = [];
    for (const given of tables) all.push(this.of(await this.#catalog.find(given.name), given, options));
    return all;
  }

  /** The tables that the command names, or undefined if it names none. They must be among `held`, if that is given. */
  async named(held?: readonly TableSettings[]): Promise<TableSettings[] | undefined> {
    const { targets = [], where } = this.#choices;
    if (where && targets.length === 0) {
      throw new RowlensError(
        "usage",
        "--where needs the table that it is for",
        "Name the table after the source or the folder.",
      );
    }
    const tables: TableSettings[] = [];
    for (const word of targets) {
      const entry = held && (findByName(held, word) ?? held.find(({ spec }) => spec === word));
      const target = entry ?? await this.target(word);
      const found = held && (entry ?? findByName(held, target.name));
      if (held && !found) {
        throw new RowlensError(
          "unknown_target",
          `the source has no table ${quoted(word)}`,
          suggest(word, held.map(({ name }) => name)),
        );
      }
      tables.push(found ?? target);
    }
    return tables.length > 0 ? tables : undefined;
  }

  /** Refuses a name under `omit` that no table had. */
  checkUsed(): void {
    const [name] = this.#unusedOmits;
    if (name === undefined) return;
    throw new RowlensError(
      "unknown_field",
      `none of the tables has ${quoted(name)} to omit`,
      "Check its spelling. For a field that only the source has, write TABLE.FIELD.",
    );
  }
}

interface SettingsContext {
  catalog: Catalog;
  targets: Targets;
  manifest?: Manifest;
}
