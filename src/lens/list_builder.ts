// Makes a lens's lists: finds them, applies what its spec says of them, and holds their rows to the policy.
import { quoted, RowlensError } from "../base/errors.ts";
import { findByName, loose, suggest } from "../base/names.ts";
import { once } from "../base/once.ts";
import type { ListSpec, Right, Spec } from "../spec/spec.ts";
import { type Column, displayName, identityOf, type Table } from "../sql/schema.ts";
import { type ChildKey, farKey, firmChildKeys, guessedChildKeys } from "./child_keys.ts";
import { allowsReading, forbidsReading, omittedLists, readingSpec, visibleColumns } from "./guards.ts";
import type { Inference } from "./inferred_fields.ts";
import {
  answersTo,
  columnPairs,
  type Field,
  labelField,
  Lens,
  type List,
  OWN_LABEL,
  ownKey,
  type ParentKey,
} from "./lens.ts";
import { nameLists, type Unnamed } from "./list_names.ts";

/** What making lists needs from the lens that they belong to. */
export interface ListContext extends Inference {
  spec: Spec;
  /** The specs that limit the lens. */
  guards: readonly Spec[];
  /** Only what a spec lists is offered, and only through specs. */
  specsOnly: boolean;
  /** The names of the lens's fields and links. */
  fieldNames(): Promise<string[]>;
  guardsOf(table: Table): Promise<Spec[]>;
  /** A spec's own lens, under the same policy. */
  specLens(spec: Spec, table: Table): Promise<Lens>;
}

type Named = Unnamed & Pick<List, "name" | "names">;

function itemTable({ table, far }: Unnamed): Table {
  return far?.table ?? table;
}

export class ListBuilder {
  readonly #context: ListContext;
  readonly #taken = new Set<string>();

  constructor(context: ListContext) {
    this.#context = context;
  }

  readonly #firm = once(async () => {
    for (const name of await this.#context.fieldNames()) this.#taken.add(loose(name));
    return await this.#named(await firmChildKeys(this.#context));
  });

  readonly #all = once(
    async () => [...await this.#firm(), ...await this.#named(await guessedChildKeys(this.#context))],
  );

  readonly firm = once(async () => this.#offered(await this.#firm()));

  readonly all = once(async () => this.#offered(await this.#all()));

  async #named(keys: readonly ChildKey[]): Promise<Named[]> {
    const lists: Unnamed[] = [];
    for (const child of keys) {
      const far = await farKey(this.#context, child);
      lists.push(child, ...far ? [{ ...child, far }] : []);
    }
    return nameLists(lists, this.#taken);
  }

  /** The list that a spec means. */
  async #meant(name: string, place: string | undefined): Promise<Named> {
    const isMeant = (list: Named): boolean => answersTo(list, name);
    const list = (await this.#firm()).find(isMeant) ?? (await this.#all()).find(isMeant);
    if (list) return list;
    const hint = suggest(name, (await this.#all()).map((other) => other.name));
    throw new RowlensError(
      "bad_spec",
      `${place}: ${displayName(this.#context.table)} has no list ${quoted(name)}`,
      hint,
    );
  }

  async #omittedBy(spec: Spec): Promise<Named[]> {
    const lists: Named[] = [];
    for (const name of omittedLists(spec, this.#context.table)) {
      lists.push(await this.#meant(name, spec.placeOf?.("omit")));
    }
    for (const { source, place, omitted } of spec.lists ?? []) {
      if (omitted) lists.push(await this.#meant(source, place));
    }
    return lists;
  }

  async #offered(found: readonly Named[]): Promise<List[]> {
    const { spec, guards, specsOnly } = this.#context;
    const omitted: Named[][] = [];
    for (const guard of guards) omitted.push(await this.#omittedBy(guard));
    const listed = (spec.lists ?? []).filter(({ omitted }) => !omitted);
    const fields = listed.length > 0 ? (await this.#context.fieldNames()).map(loose) : [];
    const lists: (List | undefined)[] = [];
    const renamed: Named[] = [];
    for (const entry of listed) {
      if (fields.includes(loose(entry.name))) {
        throw new RowlensError(
          "bad_spec",
          `${entry.place}: a field is named ${quoted(entry.name)}`,
          "Rename the list.",
        );
      }
      const list = await this.#meant(entry.source, entry.place);
      const names = specsOnly && !answersTo(list, entry.name) ? [entry.name] : [entry.name, ...list.names];
      renamed.push(list);
      lists.push(await this.#list({ ...list, name: entry.name, names }, { entry, offered: true }));
    }
    for (const list of specsOnly ? [] : found) {
      const isOmitted = omitted.length > 0 && omitted.every((some) => some.includes(list));
      if (isOmitted || renamed.includes(list)) continue;
      lists.push(await this.#list(list, { offered: spec.lists?.length !== 0 && listed.length === 0 }));
    }
    return lists.filter((list) => list !== undefined);
  }

  /** Whether the caller may know which row a key points at. A count would tell as much as the columns do. */
  async #mayFollow(table: Table, key: ParentKey, parentGuards: readonly Spec[]): Promise<boolean> {
    const { catalog, guardsOf } = this.#context;
    const own = await visibleColumns(catalog, table, await guardsOf(table));
    const theirs = await visibleColumns(catalog, key.table, parentGuards);
    return columnPairs(key).every(({ column, ref }) =>
      own.includes(column) && !column.withheld && theirs.includes(ref)
    );
  }

  async #isReadable({ table, key, far }: Named): Promise<boolean> {
    const { guards, guardsOf } = this.#context;
    if (forbidsReading(await guardsOf(table)) || !await this.#mayFollow(table, key, guards)) return false;
    return !far ||
      (!forbidsReading(await guardsOf(far.table)) && await this.#mayFollow(table, far, await guardsOf(far.table)));
  }

  /** The spec that a list's items are read through, where only specs are offered. */
  async #itemSpec(table: Table, entry: ListSpec | undefined): Promise<Spec | undefined> {
    const specs = (await this.#context.guardsOf(table)).filter(allowsReading);
    if (entry?.spec === undefined) return readingSpec(specs, table);
    const spec = findByName(specs, entry.spec);
    if (spec) return spec;
    const message = `${entry.place}: no spec named ${quoted(entry.spec)} reads ${displayName(table)} here`;
    throw new RowlensError("bad_spec", message, suggest(entry.spec, specs.map(({ name }) => name)));
  }

  /** A table's rows as a path sees them. */
  async #lensOf(table: Table): Promise<Lens> {
    const link = await this.#context.links.link(ownKey(table, table.columns[0]!), []);
    return await link.parent();
  }

  async #list(named: Named, { entry, offered }: { entry?: ListSpec; offered: boolean }): Promise<List | undefined> {
    const { specsOnly, specLens, catalog } = this.#context;
    const { table, key, far } = named;
    const spec = specsOnly ? await this.#itemSpec(itemTable(named), entry) : undefined;
    if ((specsOnly && !spec) || !await this.#isReadable(named)) return undefined;
    const items = once(async () => {
      const lens = spec ? await specLens(spec, itemTable(named)) : await this.#lensOf(itemTable(named));
      const label = await this.#itemLabel(named, lens);
      return label ? new Lens({ ...lens, itemLabel: { ...label, name: OWN_LABEL } }) : lens;
    });
    return {
      ...named,
      offered,
      items,
      rows: far ? once(() => this.#lensOf(table)) : items,
      writer: (right) => this.#writer(table, right, far ? undefined : spec),
      isIndexed: once(async () => {
        const starts = await catalog.connection.catalog.indexStarts(table);
        return columnPairs(key).some(({ column }) => starts.includes(column.name));
      }),
    };
  }

  async #writer(table: Table, right: Right, own: Spec | undefined): Promise<Lens> {
    const { guardsOf, specLens, specsOnly } = this.#context;
    const guards = own ? [own] : await guardsOf(table);
    const guard = guards.find(({ allow }) => allow.includes(right));
    if (guard) return await specLens(guard, table);
    if (guards.length === 0 && !specsOnly) return await this.#lensOf(table);
    const message = `no spec allows ${right} on ${displayName(table)}`;
    throw new RowlensError("forbidden", message, `Give that table a spec that allows ${right}.`);
  }

  /** The key by which a row is told from the others of its list, as `#7` shows it. */
  #itemKey({ table, key, far }: Named): ParentKey | undefined {
    if (far) return far;
    const identity = identityOf(table);
    const isShared = (column: Column): boolean => columnPairs(key).some((pair) => pair.column === column);
    const [ref, more] = identity.length === 1 ? identity : identity.filter((column) => !isShared(column));
    if (!ref || more) return undefined;
    return ownKey(table, ref, identity.filter((column) => column !== ref));
  }

  async #itemLabel(named: Named, items: Lens): Promise<Field | undefined> {
    const { links } = this.#context;
    const key = this.#itemKey(named);
    const naming = key ?? ownKey(items.table, items.table.columns[0]!);
    const found = await links.labelOf(naming);
    // The key to the list's owner is the same in all of its rows.
    const isOwners = !named.far && found.every((part) => part.column === named.key.column);
    const label = isOwners || items.hidesLabel(found) ? [] : found;
    if (label.length === 0 && !named.far) {
      // A junction's own row is known by its far side.
      const far = await farKey(this.#context, named);
      const link = far && (await items.allLinks()).find((field) => field.labelled && field.column === far.column);
      if (link) return link;
    }
    const hidesKey = !key || !items.shows(key.ref) || key.ref.withheld;
    if (label.length === 0 && hidesKey) return undefined;
    return { ...labelField(await links.link(naming, label), OWN_LABEL), hidesKey };
  }
}
