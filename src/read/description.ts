// What there is to know of a lens: its fields, types, key, links and rules.
import { recordOf } from "../base/json.ts";
import type { Connection } from "../connection/connection.ts";
import { keyNames } from "../lens/keys.ts";
import { type Field, type Lens, type Link, type List, typeOf } from "../lens/lens.ts";
import { displayName, needsValue, type Remarks } from "../sql/schema.ts";
import { keyFieldOf, type ListRoute, listRoute, type Openers, targetIfAny } from "./routes.ts";

export interface LinkFacts {
  table: string;
  label: string[];
  ref: string;
  /** The other columns of a key that has several. */
  shared?: string[];
  /** No foreign key or setting says so: it is judged by the column's name. */
  guessed?: true;
  /** The target that opens the parent, if the caller may. */
  target?: string;
  /** The name that selects and writes the stored key, unless that is hidden. */
  keyField?: string;
}

export interface FieldFacts {
  name: string;
  /** From 1. */
  position: number;
  column?: string;
  /** The engine's name for the type, and its kind, which is the same on every engine. */
  type: string;
  kind: string;
  size?: number;
  scale?: number;
  nullable: boolean;
  key?: true;
  /** An insert must give it. */
  required?: true;
  default?: string;
  /** The database numbers or computes it. */
  auto?: true;
  generated?: true;
  /** It is computed, fixed by the spec, or a parent's. */
  editable?: false;
  link?: LinkFacts;
  comment?: string;
  title?: string;
  pattern?: string;
  choices?: readonly string[];
  weight?: number;
}

export interface ListFacts extends ListRoute {
  name: string;
  /** The table of its rows. */
  table: string;
  /** The column that points here: that table's, or the junction's. */
  column: string;
  junction?: string;
  guessed?: true;
}

export interface Description {
  name: string;
  kind: string;
  table: string;
  view?: true;
  description?: string;
  key: string[];
  /** The fields that name a row, where the lens shows them. */
  label?: string[];
  fields: FieldFacts[];
  value?: string;
  order?: string;
  fixed?: Record<string, unknown>;
  where?: unknown;
  allow: readonly string[];
  comment?: string;
  checks?: { name?: string; condition: string }[];
  /** Links that can be named, but are not among `fields` unless all links are asked for. */
  furtherLinks?: (LinkFacts & { name: string; column: string })[];
  lists?: ListFacts[];
  /** Better labels for the parents whose own are poor. */
  suggestedLabels?: { table: string; label: string[]; reason: string }[];
}

function linkFacts({ table, label, ref, shared, origin }: Link): LinkFacts {
  return {
    table: displayName(table),
    label: label.map(({ name }) => name),
    ref: ref.name,
    shared: shared.length > 0 ? shared.map(({ column }) => column.name) : undefined,
    guessed: origin === "guessed" || undefined,
  };
}

async function routedLinkFacts(lens: Lens, field: Field, openers: Openers): Promise<LinkFacts> {
  const link = field.link!;
  return {
    ...linkFacts(link),
    target: await targetIfAny(link.table, openers),
    keyField: await keyFieldOf(lens, field),
  };
}

function factsOf(field: Field, position: number, lens: Lens, remarks: Remarks): FieldFacts {
  const { name, column, via, rules } = field;
  const type = typeOf(field);
  const own = via.length === 0;
  const fixed = lens.spec.fixed.names.some((other) => other === name || other === column.name);
  const needed = own && needsValue(column) && !fixed;
  return {
    name,
    position,
    column: own ? column.name : undefined,
    type: type.name,
    kind: type.kind,
    size: type.length ?? type.precision ?? (Number(/\((\d+)/.exec(type.dynamic ? type.name : "")?.[1]) || undefined),
    scale: type.kind === "decimal" ? type.scale : undefined,
    nullable: !own || column.nullable,
    key: own && lens.key.includes(column) && !field.labelled || undefined,
    required: rules.required || needed || undefined,
    default: own && !column.auto ? column.default : undefined,
    auto: own && column.auto || undefined,
    generated: own && column.generated || undefined,
    editable: !own || column.generated || fixed || lens.fixed.includes(column) ? false : undefined,
    comment: own ? remarks.columnComments.get(column.name) : undefined,
    title: rules.title,
    pattern: rules.pattern?.source,
    choices: rules.choices ?? type.choices,
    weight: rules.weight,
  };
}

async function listFacts(list: List, openers: Openers): Promise<ListFacts> {
  const { name, table, key, far } = list;
  return {
    name,
    table: displayName(far?.table ?? table),
    column: key.column.name,
    junction: far && displayName(table),
    guessed: key.origin === "guessed" || far?.origin === "guessed" || undefined,
    ...await listRoute(list, openers),
  };
}

function unlessEmpty<T>(items: T[]): T[] | undefined {
  return items.length > 0 ? items : undefined;
}

async function labelNames(lens: Lens): Promise<string[] | undefined> {
  const parts = (await lens.ownLink())?.label.filter(({ via }) => via.length === 0) ?? [];
  const own = lens.fields.filter(({ via }) => via.length === 0);
  return unlessEmpty(parts.flatMap((part) => own.find(({ column }) => column.name === part.column.name)?.name ?? []));
}

async function furtherLinksOf(lens: Lens, openers: Openers): Promise<Description["furtherLinks"]> {
  const isShown = ({ column }: Field): boolean =>
    lens.fields.some((field) => field.labelled && field.column === column);
  const further = (await lens.allLinks()).filter((field) => field.further && !isShown(field));
  const news = further.filter(({ labelled, column }) =>
    labelled || !lens.fields.some((field) => field.column === column && field.link)
  );
  const links: Description["furtherLinks"] = [];
  for (const field of news) {
    links.push({ name: field.name, column: field.column.name, ...await routedLinkFacts(lens, field, openers) });
  }
  return unlessEmpty(links);
}

/** With `served`, it leaves out what a server's client may not know. Without `write`, only reading is allowed. */
export async function describeLens(
  connection: Connection,
  lens: Lens,
  policy: { served: boolean; write: boolean; page?: boolean },
  openers: Openers,
): Promise<Description> {
  const { spec, table } = lens;
  const remarks = await connection.catalog.remarks(table);
  // A rule can name a column that the caller may not know of.
  const hidesColumns = policy.served && (lens.closed || spec.omit.length > 0);
  const { LabelAdviser } = await import("../labels/label_advice.ts");
  // A spec's limits can name omitted columns and other callers' values.
  const limits = policy.served ? {} : {
    order: spec.order,
    fixed: spec.fixed.names.length > 0 ? recordOf(spec.fixed.names, spec.fixed.values) : undefined,
    where: spec.where,
  };
  const fields: FieldFacts[] = [];
  for (const [i, field] of lens.fields.entries()) {
    const link = field.link && await routedLinkFacts(lens, field, openers);
    fields.push({ ...factsOf(field, i + 1, lens, remarks), link });
  }
  const lists: ListFacts[] = [];
  for (const list of await lens.lists()) if (list.offered) lists.push(await listFacts(list, openers));
  return {
    name: lens.name,
    kind: spec.kind,
    table: displayName(table),
    view: table.kind === "view" || undefined,
    description: spec.description,
    key: keyNames(lens),
    label: await labelNames(lens),
    fields,
    value: spec.value,
    ...limits,
    allow: spec.allow.filter((right) => policy.write || right === "select"),
    comment: remarks.comment,
    checks: hidesColumns ? undefined : unlessEmpty(remarks.checks),
    furtherLinks: await furtherLinksOf(lens, openers),
    lists: unlessEmpty(lists),
    // The page waits for this before its first rows, and has no way to take the advice.
    suggestedLabels: policy.page ? undefined : unlessEmpty(await new LabelAdviser(connection).on(lens)),
  };
}
