// Makes links: a key, the label of its parent, and the specs that limit what is seen of that parent.
import { hasCode, quoted, RowlensError } from "../base/errors.ts";
import { findByName } from "../base/names.ts";
import { once } from "../base/once.ts";
import { fieldsOf } from "../base/pairs.ts";
import type { LinkSettings } from "../spec/link_settings.ts";
import { bareSpec, type Spec } from "../spec/spec.ts";
import { type Column, displayName, identityOf, type Table } from "../sql/schema.ts";
import type { Catalog } from "./catalog.ts";
import { blaming, columnOrLink, forbidsReading, limitsRows, visibleColumns } from "./guards.ts";
import { basicLabel, isSecret, namingColumns, onlyText } from "./label_rules.ts";
import type { LabelPart, Lens, Link, ParentKey, Scope } from "./lens.ts";
import { declaredKey, pickColumn, singleKey, splitParent } from "./parent_keys.ts";

/** How many links a label may be taken through. */
const DEEPEST_LABEL = 4;

/** What making a link needs from the lens that it belongs to. */
export interface LinkContext {
  catalog: Catalog;
  settings: LinkSettings;
  /** Specs are limits, as they are on a server. */
  enforced: boolean;
  /** Only the listed fields are offered. */
  closed: boolean;
  /** The specs that hold for a table when a link leads to it. */
  guardsOf(table: Table): Promise<Spec[]>;
  /** The spec that has a table's name. */
  specOf(table: Table): Promise<Spec | undefined>;
  /** A lens for paths to go on through. */
  parentLens(spec: Spec, table: Table, options: { closed: boolean; guards: Spec[] }): Promise<Lens>;
  /** A spec's own lens, with every field offered. */
  specLens(spec: Spec, table: Table): Promise<Lens>;
}

function partOf(column: Column): LabelPart {
  return { name: column.name, via: [], column };
}

function spelled(label: readonly LabelPart[]): string {
  return JSON.stringify(label.map(({ name }) => name));
}

export class LinkBuilder {
  readonly #context: LinkContext;

  constructor(context: LinkContext) {
    this.#context = context;
  }

  /** The key that the settings declare for a column, else its own foreign key. */
  async keyOf(table: Table, column: Column): Promise<ParentKey | undefined> {
    const { catalog, settings } = this.#context;
    const choice = settings.linkOf(table, column);
    if (!choice) return await singleKey(catalog, table, column);
    const { parent, place } = choice;
    if (parent === undefined) return undefined;
    return await blaming(
      place,
      async () => declaredKey(catalog, { table, column }, await splitParent(catalog, parent)),
    );
  }

  async link(key: ParentKey, label: LabelPart[]): Promise<Link> {
    const context = this.#context;
    const { table } = key;
    const guards = await context.guardsOf(table);
    // Away from a server a spec is no boundary, and a boss at another site still has a name.
    const limits = context.enforced
      ? guards
      : guards.map((guard) => ({ ...guard, fixed: fieldsOf({}), where: undefined }));
    const closed = forbidsReading(guards);
    const spec = { ...bareSpec(displayName(table)), fields: closed ? [] : undefined };
    const link: Link = {
      ...key,
      label,
      scoped: limits.length > 0 && limits.every(limitsRows),
      parent: once(() => context.parentLens(spec, table, { closed, guards: limits })),
      creator() {
        const guard = guards.find(({ allow }) => allow.includes("insert"));
        if (guard) return context.specLens(guard, table);
        if (guards.length === 0 && !context.closed) return link.parent();
        const hint = "Use a label that exists, or give that table a spec that allows insert.";
        throw new RowlensError("forbidden", `no spec allows adding rows to ${displayName(table)}`, hint);
      },
      labelIsInferred: async () =>
        !context.settings.labelOf(table) && spelled(await this.labelOf(key)) === spelled(label),
      preferred: () => link.scoped ? Promise.resolve(undefined) : this.#preferred(table),
    };
    return link;
  }

  async #preferred(table: Table): Promise<Scope | undefined> {
    try {
      const spec = await this.#context.specOf(table);
      return spec && limitsRows(spec) ? (await this.#context.specLens(spec, table)).scopes[0] : undefined;
    } catch (error) {
      // A broken spec of the parent is for check to report. Here it only fails to break a tie.
      if (hasCode(error, "bad_spec", "bad_file")) return undefined;
      throw error;
    }
  }

  async #readable(table: Table): Promise<Column[]> {
    const visible = await visibleColumns(this.#context.catalog, table, await this.#context.guardsOf(table));
    return visible.filter((column) => !column.withheld);
  }

  /** Whether a link to this table shows a label in every output, and not only when all links are asked for. */
  async isAlwaysShown(table: Table): Promise<boolean> {
    // A table whose basic label would be a secret has another label, but its links keep their names.
    return this.#context.settings.labelOf(table) !== undefined ||
      basicLabel(table, await this.#readable(table)).length > 0;
  }

  /** The label that the settings choose for a parent, else the one that the rules find, else none. */
  async labelOf({ table, ref }: ParentKey, depth = 0): Promise<LabelPart[]> {
    const chosen = await this.#chosen(table, depth);
    if (chosen) return chosen;
    const columns = (await this.#readable(table)).filter((column) => !isSecret(column));
    const basic = basicLabel(table, columns);
    if (basic.length > 0) return basic.map(partOf);
    if (forbidsReading(await this.#context.guardsOf(table))) return [];
    const [naming] = namingColumns(table, columns);
    if (naming) return [partOf(naming)];
    const inherited = await this.#inherited(table, columns, depth);
    const text = onlyText(table, columns, ref);
    return inherited.length === 0 && text ? [partOf(text)] : inherited;
  }

  /** A setting never shows what a spec or a grant hides. */
  async #chosen(table: Table, depth: number): Promise<LabelPart[] | undefined> {
    const choice = this.#context.settings.labelOf(table);
    if (!choice) return undefined;
    const parts = await blaming(choice.place, () => this.namedLabel(table, choice.parts, depth));
    for (const { via, column } of parts) {
      const tables = [table, ...via.map((link) => link.table)];
      for (const [i, step] of [...via.map((link) => link.column), column].entries()) {
        if (!(await this.#readable(tables[i]!)).includes(step)) return undefined;
      }
    }
    return parts;
  }

  /** The label of the table's own parent, where its key is a foreign key. */
  async #inherited(table: Table, columns: readonly Column[], depth: number): Promise<LabelPart[]> {
    const [column, more] = identityOf(table);
    if (!column || more || !columns.includes(column) || depth >= DEEPEST_LABEL) return [];
    const key = await this.keyOf(table, column);
    return key ? await this.#behind(key, await this.labelOf(key, depth + 1)) : [];
  }

  async #behind(key: ParentKey, label: LabelPart[]): Promise<LabelPart[]> {
    const link = await this.link(key, []);
    return label.map(({ name, via, column }) => ({ name: `${key.column.name}.${name}`, via: [link, ...via], column }));
  }

  /** The label that is made of these columns, links or paths of a table. */
  async namedLabel(table: Table, names: readonly string[], depth = 0): Promise<LabelPart[]> {
    const parts: LabelPart[] = [];
    for (const name of names) parts.push(...await this.#named(table, name, depth));
    return parts;
  }

  async #named(table: Table, name: string, depth: number): Promise<LabelPart[]> {
    const column = findByName(table.columns, name);
    if (column) return [partOf(column)];
    const [step = "", ...rest] = name.split(".");
    const key = await this.keyOf(table, columnOrLink(table, table.columns, step));
    if (!key) return [partOf(pickColumn(table.columns, name, table))];
    if (depth >= DEEPEST_LABEL) {
      throw new RowlensError("usage", `the label ${quoted(name)} goes round in a circle`, "End its path at a column.");
    }
    const label = rest.length > 0
      ? await this.#named(key.table, rest.join("."), depth + 1)
      : await this.labelOf(key, depth + 1);
    return await this.#behind(key, label);
  }
}
