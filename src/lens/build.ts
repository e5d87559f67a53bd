// Builds a lens from a spec and the table that it names.
import { RowlensError } from "../base/errors.ts";
import { findByName } from "../base/names.ts";
import { once } from "../base/once.ts";
import { fieldsOf } from "../base/pairs.ts";
import { parseFilter } from "../filter/json.ts";
import { parseOrder } from "../filter/text.ts";
import { allOf, equalTo } from "../filter/tree.ts";
import { LinkSettings } from "../spec/link_settings.ts";
import type { FieldSpec, Spec } from "../spec/spec.ts";
import { type Column, displayName, identityOf, type Table } from "../sql/schema.ts";
import { viewedAs } from "../values/viewed.ts";
import type { Catalog } from "./catalog.ts";
import { blaming, columnOrLink, omittedLists, visibleColumns } from "./guards.ts";
import { basicField, furtherFields, type Inference, linkField, withFurtherLabels } from "./inferred_fields.ts";
import { columnField, type Field, isSameRoute, Lens, type LensParts, type Link, ownKey, type Scope } from "./lens.ts";
import { LinkBuilder } from "./link_builder.ts";
import { declaredKey, pickColumn } from "./parent_keys.ts";

export interface LensOptions {
  catalog: Catalog;
  settings?: LinkSettings;
  /** Show keys, not labels. */
  raw?: boolean;
  /** Show the further links by their labels too. */
  allLinks?: boolean;
  /** Offer only the listed fields. */
  closed?: boolean;
  /** The caller is held to specs, also where a path leads to a lens that is not closed. */
  specsOnly?: boolean;
  /** On a server: the specs whose limits hold for a table however it is reached. */
  guardsOf?: (table: Table) => Promise<Spec[]>;
  /** The spec that has a table's name. */
  specOf?: (table: Table) => Promise<Spec | undefined>;
}

interface BuilderOptions extends LensOptions {
  /** Where the paths start. One that comes back to this table is under this spec again. */
  root: { table: Table; spec: Spec };
  /** The specs that limit this lens: its own, or for a parent's lens those of the parent's table. */
  guards: Spec[];
}

/** The column's own name if that is free, else the path through its label. */
function keyFieldName(column: Column, fields: readonly Field[], label: Field | undefined): string {
  if (!fields.some((field) => field.name === column.name)) return column.name;
  return label ? `${label.name}.${label.link!.ref.name}` : `${column.name}_key`;
}

/** The field to add so that a key column is output as it is stored, unless one does that already. */
function keyField(column: Column, fields: readonly Field[]): Field[] {
  const own = fields.filter((field) => field.via.length === 0 && field.column === column);
  if (own.some((field) => !field.labelled)) return [];
  const name = keyFieldName(column, fields, own[0]);
  return [{ ...columnField(column), name, link: own[0]?.link }];
}

/** Applies a field's `as`. Each lens has a catalogue of its own, so no other lens sees the column's new type. */
function viewed(field: Field, { as }: FieldSpec): Field {
  const columns = field.labelled ? field.link!.label.map(({ column }) => column) : [field.column];
  for (const column of as ? columns : []) column.type = viewedAs(column.type, as!);
  return field;
}

/** Where only the listed fields are offered, a link's key may be read only if it is listed too. */
function withKeysHidden(fields: readonly Field[]): Field[] {
  const isKeyOf = (label: Field, other: Field): boolean => !other.labelled && isSameRoute(other, label);
  return fields.map((field) =>
    field.labelled && !fields.some((other) => isKeyOf(field, other))
      ? { ...field, hidesKey: true, takesKey: false }
      : field
  );
}

class LensBuilder {
  readonly #spec: Spec;
  readonly #table: Table;
  readonly #options: BuilderOptions;
  readonly #inference: Inference;

  constructor(spec: Spec, table: Table, options: BuilderOptions) {
    const { catalog, settings = LinkSettings.NONE } = options;
    this.#spec = spec;
    this.#table = table;
    this.#options = options;
    const links = new LinkBuilder({
      catalog,
      settings,
      enforced: options.guardsOf !== undefined,
      closed: options.closed ?? false,
      guardsOf: (parent) => this.#guardsOf(parent),
      specOf: async (parent) => await options.specOf?.(parent),
      parentLens: (spec, parent, limits) =>
        new LensBuilder(spec, parent, { ...options, raw: false, ...limits }).build(),
      specLens: (spec, parent) => buildLens(spec, { ...options, closed: false }, parent),
    });
    this.#inference = { catalog, settings, links, table };
  }

  /** The specs that hold for a table because the path has been through it already. */
  #guardsMet(table: Table): Spec[] {
    const { root, guards } = this.#options;
    if (table === this.#table) return guards;
    return table === root.table ? [root.spec] : [];
  }

  async #guardsOf(table: Table): Promise<Spec[]> {
    const { guardsOf } = this.#options;
    const own = this.#guardsMet(table).filter((guard) => guard.placeOf);
    return own.length > 0 ? own : await guardsOf?.(table) ?? [];
  }

  async #declaredLink(column: Column, declared: NonNullable<FieldSpec["link"]>): Promise<Link> {
    const { catalog, links, table } = this.#inference;
    const key = await declaredKey(catalog, { table, column }, declared);
    const label = declared.label ? await links.namedLabel(key.table, declared.label) : await links.labelOf(key);
    if (label.length > 0 || await links.isAlwaysShown(key.table)) return await links.link(key, label);
    const message = `${displayName(key.table)} has no column that names its rows`;
    throw new RowlensError("unknown_field", message, "Name one under label.");
  }

  async #declared({ name, column: source = name, link, rules }: FieldSpec, base: Lens): Promise<Field> {
    const columns = [...new Set(base.unlisted.map((field) => field.column))];
    if (link) {
      const column = columnOrLink(this.#table, columns, source);
      if (this.#options.raw) return columnField(column);
      return { ...linkField(await this.#declaredLink(column, link), name), rules };
    }
    const field = { ...await base.field(source), name, further: false, rules };
    // Among fields that list a name, a column wins over the link that kept the same name.
    const column = field.via.length === 0 ? findByName(columns, source) : undefined;
    if (column) {
      return { ...field, column, labelled: false, takesKey: false, takesLabel: field.takesLabel || field.takesKey };
    }
    return field.labelled ? { ...field, takesKey: field.takesKey || linkField(field.link!, name).takesKey } : field;
  }

  async #scopes(): Promise<Scope[]> {
    const { catalog, settings, guards } = this.#options;
    const scopes: Scope[] = [];
    for (const guard of guards) {
      const where = await blaming(guard.placeOf?.("where"), () => parseFilter(guard.where ?? ""));
      const filter = allOf([equalTo(guard.fixed), where]);
      if (!filter) return [];
      const lists = guard.lists?.filter(({ omitted }) => !omitted);
      const open = { ...guard, lists, omit: [], fixed: fieldsOf({}), where: undefined, order: undefined };
      scopes.push({ lens: await buildLens(open, { catalog, settings }, this.#table), filter });
    }
    return scopes;
  }

  async #fixedColumns(scopes: readonly Scope[]): Promise<Column[]> {
    const fixed: Column[] = [];
    for (const name of this.#spec.fixed.names) {
      const { via, column } = await blaming(this.#spec.placeOf?.("fixed"), () => scopes[0]!.lens.field(name));
      if (via.length === 0) fixed.push(column);
    }
    return fixed;
  }

  #key(fields: readonly Field[], fixed: readonly Column[]): Column[] {
    const spec = this.#spec;
    const table = this.#table;
    const own = fields.filter((field) => field.via.length === 0);
    if (spec.key) {
      return spec.key.map((name) => findByName(own, name)?.column ?? pickColumn(table.columns, name, table));
    }
    // A hash's fixed columns are the same in every entry, so the rest of the table's key is the entry's.
    const free = identityOf(table).filter((column) => spec.kind !== "hash" || !fixed.includes(column));
    return free.length > 0 ? free : identityOf(table);
  }

  /** The fields that go last, so that a row that was output can be found again. */
  #keyFields(key: readonly Column[], listed: readonly Field[], visible: readonly Column[]): Field[] {
    const { placeOf } = this.#spec;
    const omitted = key.find((column) => !visible.includes(column));
    if (omitted && placeOf) {
      const hint = "Take it out of omit, or name another key.";
      throw new RowlensError("bad_spec", `${placeOf("omit")}: the key column ${omitted.name} is omitted`, hint);
    }
    if (this.#options.closed && !placeOf) return [];
    return key.filter((column) => visible.includes(column) && !column.withheld)
      .flatMap((column) => keyField(column, listed));
  }

  /** A field for each column, and the way to the further links. */
  async #infer(visible: readonly Column[]): Promise<{ inferred: Field[] } & Pick<LensParts, "furtherLinks">> {
    const { raw, allLinks } = this.#options;
    if (raw || this.#spec.kind === "cursor") {
      return { inferred: visible.map(columnField), furtherLinks: () => Promise.resolve([]) };
    }
    const basic: Field[] = [];
    for (const column of visible) {
      basic.push(column.withheld ? columnField(column) : await basicField(this.#inference, column));
    }
    const furtherLinks = once(async () => {
      const fields = await furtherFields(this.#inference, basic.filter(({ column }) => !column.withheld));
      return fields.map((field) => ({ ...field, further: !allLinks }));
    });
    return { inferred: allLinks ? withFurtherLabels(basic, await furtherLinks()) : basic, furtherLinks };
  }

  /** The way to the lists, whose code and tables are read only if one is asked for. */
  #lists(furtherLinks: LensParts["furtherLinks"], fields: readonly Field[][]): LensParts["lists"] {
    const { guards, specsOnly = false } = this.#options;
    const builder = once(async () =>
      new (await import("./list_builder.ts")).ListBuilder({
        ...this.#inference,
        spec: this.#spec,
        guards,
        specsOnly,
        fieldNames: async () => [...fields.flat(), ...await furtherLinks()].map(({ name }) => name),
        guardsOf: (table) => this.#guardsOf(table),
        specLens: (spec, table) =>
          new LensBuilder(spec, table, { ...this.#options, raw: false, closed: specsOnly, guards: [spec] }).build(),
      })
    );
    return async (options) => await (await builder())[options?.firm ? "firm" : "all"]();
  }

  async #ownLink(column: Column | undefined): Promise<Link | undefined> {
    const { links, table } = this.#inference;
    if (!column || this.#options.raw) return undefined;
    const key = ownKey(table, column);
    return await links.link(key, await links.labelOf(key));
  }

  async build(): Promise<Lens> {
    const spec = this.#spec;
    const table = this.#table;
    const { catalog, guards, closed = false } = this.#options;
    const visible = await visibleColumns(catalog, table, guards);
    const { inferred, furtherLinks } = await this.#infer(visible);
    const stored = inferred.filter((field) => field.name !== field.column.name)
      .map(({ column, link }) => ({ ...columnField(column), link }));
    const unlisted = [...inferred, ...stored];
    const withAllLinks = once(() => new LensBuilder(spec, table, { ...this.#options, allLinks: true }).build());
    const listed = spec.fields ? [] : inferred.filter(({ column }) => !column.withheld);
    const lists = this.#lists(furtherLinks, [listed, unlisted]);
    const parts = {
      spec,
      catalog,
      table,
      unlisted,
      furtherLinks,
      withAllLinks,
      lists,
      ownLink: () => Promise.resolve(undefined),
    };

    const base = new Lens({ ...parts, key: [], fixed: [], fields: [], scopes: [], order: [], closed: false });
    for (const declared of spec.fields ?? []) {
      listed.push(viewed(await blaming(declared.place, () => this.#declared(declared, base)), declared));
    }

    // A misspelt column in omit must not pass for a list.
    if (omittedLists(spec, table).length > 0) await lists({ firm: true });

    const scopes = await this.#scopes();
    const fixed = await this.#fixedColumns(scopes);
    const key = await blaming(spec.placeOf?.("key"), () => this.#key(listed, fixed));
    const fields = [...listed, ...this.#keyFields(key, listed, visible)];
    const names = [...fields, ...unlisted].map((field) => field.name);
    const order = await blaming(spec.placeOf?.("order"), () => parseOrder(spec.order ?? "", { names }));
    return new Lens({
      ...parts,
      ownLink: () => this.#ownLink(key[0]),
      key,
      fixed,
      fields: closed ? withKeysHidden(fields) : fields,
      unlisted: closed && !spec.placeOf ? [] : unlisted,
      scopes,
      order,
      closed,
    });
  }
}

export async function buildLens(spec: Spec, options: LensOptions, table?: Table): Promise<Lens> {
  table ??= await blaming(spec.placeOf?.("table"), () => options.catalog.find(spec.table));
  return await new LensBuilder(spec, table, { ...options, root: { table, spec }, guards: [spec] }).build();
}
