// Every key that points at a table, with what the caller may do to the rows that have it.
import { buildLens } from "../../lens/build.ts";
import { columnPairs, Lens, type List, OWN_LABEL, type ParentKey } from "../../lens/lens.ts";
import { parentKeyOf } from "../../lens/parent_keys.ts";
import type { LinkSettings } from "../../spec/link_settings.ts";
import { bareSpec, type Right } from "../../spec/spec.ts";
import {
  type Column,
  columnsNamed,
  displayName,
  type ReferentialAction,
  type Table,
  type TableName,
} from "../../sql/schema.ts";

interface Actions {
  /** Absent for a link that the database does not know. */
  onDelete?: ReferentialAction;
  onUpdate?: ReferentialAction;
}

interface ChildKey extends Actions {
  table: Table;
  key: ParentKey;
}

/** A key that the caller may follow to its rows. */
export interface Tie extends ChildKey {
  /** Its list's name, and every name that the list answers to. */
  name: string;
  names: string[];
  columns: Column[];
  refs: Column[];
  isJunction: boolean;
  /** The rows of `table` that may be seen. */
  rows(): Promise<Lens>;
  /** Throws `forbidden` unless those rows may be changed in this way. */
  require(right: Right): Promise<unknown>;
}

/** A key that the role or the policy hides. */
export interface HiddenTie extends Actions {
  table: TableName;
}

export interface FoundTies {
  ties: Tie[];
  hidden: HiddenTie[];
}

function isSameKey(a: ChildKey, b: ChildKey): boolean {
  const pairs = columnPairs(b.key);
  return a.table === b.table && a.key.shared.length === b.key.shared.length &&
    columnPairs(a.key).every(({ column, ref }) => pairs.some((pair) => pair.column === column && pair.ref === ref));
}

/** Whether another foreign key has one of a tie's columns too, as a tenant's may be in several. */
export function sharesColumn({ table, columns }: Tie, column: Column): boolean {
  return table.foreignKeys.map((key) => columnsNamed(table.columns, key.columns))
    .some((other) => other.includes(column) && !(other.length === columns.length && isSubset(other, columns)));
}

function isSubset(some: readonly Column[], all: readonly Column[]): boolean {
  return some.every((column) => all.includes(column));
}

export class Ties {
  readonly #settings: LinkSettings;
  /** Specs are limits only on a server. Elsewhere every child is followed, through its table's own lens. */
  readonly #served: boolean;
  readonly #found = new Map<string, FoundTies>();
  readonly #tableLenses = new Map<Table, Lens>();
  readonly #listLenses = new Map<string, Lens>();

  constructor(settings: LinkSettings, { served }: { served: boolean }) {
    this.#settings = settings;
    this.#served = served;
  }

  async #tableLens({ catalog }: Lens, table: Table): Promise<Lens> {
    const known = this.#tableLenses.get(table) ??
      await buildLens(bareSpec(displayName(table)), { catalog, settings: this.#settings }, table);
    this.#tableLenses.set(table, known);
    return known;
  }

  /** One lens for each name, so that rows which are reached in two ways share their statements. */
  async #listLens(list: List): Promise<Lens> {
    const rows = await list.rows();
    const known = this.#listLenses.get(rows.name) ??
      new Lens({ ...rows, fields: rows.fields.filter(({ name }) => name !== OWN_LABEL) });
    this.#listLenses.set(rows.name, known);
    return known;
  }

  #tie(lens: Lens, child: ChildKey, list: List | undefined): Omit<Tie, "isJunction"> {
    const name = list?.name ?? `${child.table.name}_by_${child.key.column.name}`;
    const pairs = columnPairs(child.key);
    return {
      ...child,
      name,
      names: list?.names ?? [name],
      columns: pairs.map(({ column }) => column),
      refs: pairs.map(({ ref }) => ref),
      rows: () => this.#served ? this.#listLens(list!) : this.#tableLens(lens, child.table),
      require: async (right) => this.#served && await list!.writer(right),
    };
  }

  async #foreignKeys({ catalog, table: parent }: Lens): Promise<{ keys: ChildKey[]; hidden: HiddenTie[] }> {
    const keys: ChildKey[] = [];
    const hidden: HiddenTie[] = [];
    for (const referrer of await catalog.referrers(parent)) {
      const { child, onDelete, onUpdate } = referrer;
      const table = await catalog.tableIfReadable(child);
      const key = table && await parentKeyOf(catalog, table, { ...referrer, parent });
      const isReadable = key && !columnPairs(key).some(({ column }) => column.withheld);
      if (isReadable) keys.push({ table: table!, key, onDelete, onUpdate });
      else hidden.push({ table: child, onDelete, onUpdate });
    }
    return { keys, hidden };
  }

  async #find(lens: Lens): Promise<FoundTies> {
    const { keys, hidden } = await this.#foreignKeys(lens);
    const open = await this.#tableLens(lens, lens.table);
    const all = await open.lists();
    const own = lens === open ? all : await lens.lists();
    const links = all.filter(({ far, key }) => !far && key.origin !== "foreign key");
    const ties: Tie[] = [];
    for (const child of [...keys, ...links.map(({ table, key }): ChildKey => ({ table, key }))]) {
      if (ties.some((tie) => isSameKey(tie, child))) continue;
      const isItsList = (list: List): boolean => !list.far && isSameKey(list, child);
      const list = own.find(isItsList) ?? (this.#served ? undefined : all.find(isItsList));
      const isJunction = all.some((list) => list.far && isSameKey(list, child));
      if (list || !this.#served) ties.push({ ...this.#tie(lens, child, list), isJunction });
      else if (child.key.origin !== "guessed") hidden.push(child);
    }
    return { ties, hidden };
  }

  async of(lens: Lens): Promise<FoundTies> {
    if (!this.#found.has(lens.name)) this.#found.set(lens.name, await this.#find(lens));
    return this.#found.get(lens.name)!;
  }
}
