// What a lens is: its fields and links, and how a name or a path finds one.
import { hasCode, quoted, RowlensError } from "../base/errors.ts";
import { checkLimit } from "../base/limits.ts";
import { findByName, loose, suggest } from "../base/names.ts";
import type { Expr, Sort } from "../filter/tree.ts";
import type { Right, Rules, Spec } from "../spec/spec.ts";
import { type Column, displayName, identityOf, isUnique, type Table } from "../sql/schema.ts";
import { type ColumnType, TEXT } from "../values/types.ts";
import type { Catalog } from "./catalog.ts";

/** A column, with the parent's column that it refers to. */
export interface ColumnPair {
  column: Column;
  ref: Column;
}

/** A column that points at a row of a parent table. */
export interface ParentKey extends ColumnPair {
  table: Table;
  /** The other columns of a key that has several, such as a tenant's. The parent must agree with them. */
  shared: ColumnPair[];
  /** Only a foreign key is checked by the database. */
  origin: "foreign key" | "declared" | "guessed";
}

/** A column of a label: the parent's own, or one that the parent's links lead to. */
export type LabelPart = Pick<Field, "name" | "via" | "column">;

/** A key, with the way to name its parent. */
export interface Link extends ParentKey {
  /** Joined by a space. With none, only its key and its paths lead anywhere. */
  label: LabelPart[];
  /** Only some of the parent's rows may be seen. */
  scoped: boolean;
  /** The lens that paths continue through. */
  parent(): Promise<Lens>;
  /** The lens through which a missing parent may be added. */
  creator(): Promise<Lens>;
  /** Whether the label is just what the rules find, and so was nobody's choice. */
  labelIsInferred(): Promise<boolean>;
  /** The rows that the parent's own spec is limited to. They win among parents with one label. */
  preferred(): Promise<Scope | undefined>;
}

export interface Field {
  name: string;
  /** The links to follow first. Empty for a field of the lens's own table. */
  via: Link[];
  column: Column;
  link?: Link;
  /** It shows the link's label. Otherwise it shows the column. */
  labelled?: boolean;
  /** The lens's table is the link's parent, so the label is read from the row itself. */
  own?: boolean;
  /** A label under its column's name, as `hostid` is. What is no label may be meant as the key. */
  takesKey?: boolean;
  /** A key under a name that a further link may have too, as `ship_via` is. What is no key may be meant as the label. */
  takesLabel?: boolean;
  /** A label whose key the caller may not read, so `#7` is neither shown nor taken. */
  hidesKey?: boolean;
  /** Its name or path is that of a further link, which output leaves out unless all links are asked for. */
  further?: boolean;
  rules: Rules;
}

/** The rows of another table that point at a lens's row, or through a junction the rows on its far side. */
export interface List {
  name: string;
  /** Every name that it answers to. */
  names: string[];
  /** The table that has the key: the child, or the junction. */
  table: Table;
  /** That table's key to the lens's. */
  key: ParentKey;
  /** The junction's key to the items. */
  far?: ParentKey;
  /** It is among the lists that the lens shows of itself. Any other can only be named. */
  offered: boolean;
  /** The rows of `table` that may be seen. */
  rows(): Promise<Lens>;
  /** The rows that its paths lead to. They have an `itemLabel`, if anything can name them. */
  items(): Promise<Lens>;
  /** The lens through which rows of `table` may be written in this way. It throws `forbidden` if there is none. */
  writer(right: Right): Promise<Lens>;
  /** Whether an index finds the rows of one parent. */
  isIndexed(): Promise<boolean>;
}

/** The field that gives a list's item its label. */
export const OWN_LABEL = "(label)";

/** A limit on rows, with the unrestricted lens whose names it uses. */
export interface Scope {
  lens: Lens;
  filter: Expr;
}

export interface LensParts {
  spec: Spec;
  catalog: Catalog;
  table: Table;
  key: Column[];
  /** The table's own columns that the spec fixes. */
  fixed: Column[];
  /** What a read shows unless it asks for something else. */
  fields: Field[];
  /** What can be named besides: the table's other columns and inferred links. */
  unlisted: Field[];
  /** The further links, under each of their names. They take reads of the catalogue, so they are found on demand. */
  furtherLinks(): Promise<Field[]>;
  /** The same lens with the further links shown by their labels. */
  withAllLinks(): Promise<Lens>;
  /** The lists. Those of guessed links take a search of the catalogue, and `firm` leaves them out. */
  lists(options?: { firm: boolean }): Promise<List[]>;
  /** A link from a row to itself, whose label names it. There is none without a key, or where only keys are taken. */
  ownLink(): Promise<Link | undefined>;
  /** A row is inside the lens if it is in any of these, or if there are none. */
  scopes: Scope[];
  order: Sort[];
  /** Only the listed fields can be named. */
  closed: boolean;
  /** For a list's items: what {@link OWN_LABEL} names. */
  itemLabel?: Field;
}

export function typeOf({ column, link, labelled }: Field): ColumnType {
  if (!labelled) return column.type;
  return link!.label.length === 1 ? link!.label[0]!.column.type : TEXT;
}

/** Whether two fields reach the same column by the same links. */
export function isSameRoute(a: LabelPart, b: LabelPart): boolean {
  return a.column === b.column && a.via.length === b.via.length &&
    a.via.every((link, i) => link.column === b.via[i]!.column);
}

/** Every pair of columns in a key, the main one first. */
export function columnPairs(key: ParentKey): ColumnPair[] {
  return [key, ...key.shared];
}

/** Whether no row can have more than one parent through a link. */
export function fitsOneParent({ table, ref, shared }: ParentKey): boolean {
  return isUnique(table, [ref, ...shared.map((pair) => pair.ref)]);
}

/** Whether a link is one integer on each side, so that no collation has a say in which keys are equal. */
export function hasIntegerKey({ column, ref, shared }: ParentKey): boolean {
  return shared.length === 0 && column.type.kind === "integer" && ref.type.kind === "integer";
}

/** The field of a link's parent that is the link's label. */
export function labelField(link: Link, name: string): Field {
  return { name, via: [], column: link.ref, link, labelled: true, own: true, rules: {} };
}

export function columnField(column: Column): Field {
  return { name: column.name, via: [], column, rules: {} };
}

export function answersTo({ names }: Pick<List, "names">, name: string): boolean {
  return names.some((other) => loose(other) === loose(name));
}

/** A key from each row of a table to itself. Its link has the table's label and lens. */
export function ownKey(table: Table, column: Column, shared: Column[] = []): ParentKey {
  return { column, ref: column, table, shared: shared.map((one) => ({ column: one, ref: one })), origin: "declared" };
}

/** A two-way view of one table. */
export class Lens {
  readonly spec: Spec;
  readonly catalog: Catalog;
  readonly table: Table;
  readonly key: Column[];
  readonly fixed: Column[];
  readonly fields: Field[];
  readonly unlisted: Field[];
  readonly furtherLinks: () => Promise<Field[]>;
  readonly withAllLinks: () => Promise<Lens>;
  readonly lists: LensParts["lists"];
  readonly ownLink: LensParts["ownLink"];
  readonly scopes: Scope[];
  readonly order: Sort[];
  readonly closed: boolean;
  readonly itemLabel: Field | undefined;
  /** The columns by which a write finds a row again. */
  readonly identity: Column[];
  /** Every field that a caller may name. */
  readonly reachable: Field[];
  /** Their names, longest first, as a parser tries them. */
  readonly names: string[];

  constructor(parts: LensParts) {
    this.spec = parts.spec;
    this.catalog = parts.catalog;
    this.table = parts.table;
    this.key = parts.key;
    this.fields = parts.fields;
    this.unlisted = parts.unlisted;
    this.furtherLinks = parts.furtherLinks;
    this.withAllLinks = parts.withAllLinks;
    this.lists = parts.lists;
    this.ownLink = parts.ownLink;
    this.scopes = parts.scopes;
    this.order = parts.order;
    this.closed = parts.closed;
    this.itemLabel = parts.itemLabel;
    this.reachable = parts.closed ? parts.fields : [...new Set([...parts.fields, ...parts.unlisted])];
    this.names = [...new Set(this.reachable.map(({ name }) => name))].sort((a, b) => b.length - a.length);
    this.fixed = parts.fixed;
    // A spec's key need only be unique among the rows that have its fixed values.
    const declared = parts.key.length > 0 ? [...new Set([...parts.key, ...parts.fixed])] : [];
    this.identity = identityOf(parts.table).length > 0 ? identityOf(parts.table) : declared;
  }

  get name(): string {
    return this.spec.placeOf ? this.spec.name : displayName(this.table);
  }

  /** The same lens without the limit to listed fields, for what its own spec says. */
  get opened(): Lens {
    return this.closed ? new Lens({ ...this, closed: false }) : this;
  }

  /** Whether a caller could read this column as it is stored. */
  shows(column: Column): boolean {
    return this.reachable.some((field) => field.via.length === 0 && field.column === column && !field.labelled) ||
      this.key.includes(column);
  }

  /** Whether a label of the lens's own rows has a part that a caller could not read. */
  hidesLabel(label: readonly LabelPart[]): boolean {
    return this.closed && label.some(({ via, column }) => via.length > 0 || !this.shows(column));
  }

  /** The field that shows a column as it is stored. */
  storedField(column: Column): Field {
    return this.fields.find((field) => field.via.length === 0 && field.column === column && !field.labelled) ??
      columnField(column);
  }

  #named(name: string): Field | undefined {
    if (name === OWN_LABEL && this.itemLabel) return this.itemLabel;
    return this.reachable.find((field) => field.name === name) ?? findByName(this.fields, name) ??
      (this.closed ? undefined : findByName(this.unlisted, name));
  }

  /** The field that a name or a path leads to. A further link has only the names that nothing else has. */
  async field(path: string): Promise<Field> {
    try {
      return await this.#follow(path);
    } catch (error) {
      if (this.closed || !hasCode(error, "unknown_field")) throw error;
      const further = await this.furtherLinks();
      const field = await this.#followFurther(path, further);
      if (field) return field;
      if (error.details.field !== path || this.#named(path.split(".")[0]!)) throw error;
      const parent = findByName(further, path)?.link?.table;
      if (parent) {
        throw error.with({ hint: `${displayName(parent)} has no label. Choose one with --label or in the config.` });
      }
      const names = [...this.reachable, ...further].map(({ name }) => name);
      throw error.with({ hint: suggest(path.split(".")[0]!, [...new Set(names)]) });
    }
  }

  /** The list with this name. No list has a name that a field has. */
  async list(name: string): Promise<List | undefined> {
    const isNamed = (list: List): boolean => answersTo(list, name);
    return (await this.lists({ firm: true })).find(isNamed) ?? (await this.lists()).find(isNamed);
  }

  /** One field for each link of the table, shown or further, under the name that shows its label if it has one. */
  async allLinks(): Promise<Field[]> {
    const known = this.reachable.filter(({ link, via }) => link && via.length === 0);
    const further = this.closed ? [] : await this.furtherLinks();
    const all = [...known.filter(({ labelled }) => labelled), ...further, ...known];
    return all.filter(({ link }, i) =>
      i === all.findIndex((other) => other.link!.column === link!.column && other.link!.table === link!.table)
    );
  }

  /** The label that shares its name with a key that {@link Field.takesLabel}, if it turns out to have one. */
  async labelTwin(field: Field): Promise<Field | undefined> {
    if (!field.takesLabel || this.closed) return undefined;
    const owner = await field.via.at(-1)?.parent() ?? this;
    const twin = [...owner.unlisted, ...await owner.furtherLinks()]
      .find(({ labelled, column, name }) => labelled && column === field.column && name === column.name);
    return twin && { ...twin, name: field.name, via: field.via };
  }

  /** The link that a field's column has, whether or not the field shows it. */
  async linkOf({ link, via, column }: Field): Promise<Link | undefined> {
    if (link || this.closed) return link;
    const owner = await via.at(-1)?.parent() ?? this;
    return (await owner.furtherLinks()).find((field) => field.column === column)?.link;
  }

  async #through(start: Field, rest: string, path: string): Promise<Field> {
    const end = await (await start.link!.parent()).field(rest);
    const via = [...start.via, start.link!, ...end.via];
    return { ...end, name: path, via, further: start.further || end.further, rules: {} };
  }

  async #followFurther(path: string, further: readonly Field[]): Promise<Field | undefined> {
    const steps = path.split(".");
    const whole = findByName(further, path);
    if (whole?.labelled) return whole;
    for (let taken = steps.length - 1; taken > 0; taken--) {
      const head = steps.slice(0, taken).join(".");
      const start = this.#named(head)?.link ? undefined : findByName(further, head);
      if (start) return await this.#through(start, steps.slice(taken).join("."), path);
    }
    return undefined;
  }

  async #follow(path: string): Promise<Field> {
    const steps = path.split(".");
    checkLimit("pathSteps", steps.length - 1, "the path");
    // A name can have dots of its own, so the longest that fits is taken.
    for (let taken = steps.length; taken > 0; taken--) {
      const head = steps.slice(0, taken).join(".");
      const field = this.#named(head);
      if (taken === steps.length && field) return field;
      let start = field;
      if (!field?.link && !this.closed && taken < steps.length) start = this.#keyField(head);
      if (start?.link && !this.closed) return await this.#through(start, steps.slice(taken).join("."), path);
      if (!field) continue;
      const hint = this.closed
        ? `Only the listed fields can be used: ${this.#names()}.`
        : `Use ${quoted(head)} by itself.`;
      throw this.#unknown(path, `${quoted(head)} of ${this.name} leads to no other table here`, hint);
    }
    const name = steps[0]!;
    throw this.#unknown(
      path,
      `${this.name} has no field ${quoted(name)}`,
      suggest(name, [...new Set(this.reachable.map((field) => field.name))]),
    );
  }

  /** A foreign key to a parent without a label keeps its column's name, but a path may leave out the `_id`. */
  #keyField(name: string): Field | undefined {
    return findByName(this.reachable.filter((field) => field.link && !field.labelled), `${name}_id`);
  }

  #names(): string {
    return this.fields.map((field) => field.name).join(", ");
  }

  #unknown(field: string, message: string, hint: string): RowlensError {
    return new RowlensError("unknown_field", message, { hint, details: { field } });
  }

  require(right: Right): void {
    if (this.spec.allow.includes(right)) return;
    const allowed = this.spec.allow.join(", ") || "nothing";
    throw new RowlensError("forbidden", `${this.name} does not allow ${right}`, `Its spec's allow has: ${allowed}.`);
  }

  requireKey(purpose: string): Column[] {
    if (this.key.length > 0) return this.key;
    const hint = "Use --where, add a primary key, or name the key's columns under key in a spec.";
    throw new RowlensError("usage", `${this.name} has no key, which ${purpose} needs`, hint);
  }
}

export function fieldIfAny(lens: Lens, path: string): Promise<Field | undefined> {
  return lens.field(path).catch((error) => hasCode(error, "unknown_field") ? undefined : Promise.reject(error));
}
