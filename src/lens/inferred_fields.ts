// The fields that a table has with no spec: its columns, and its links under their names.
import type { LinkSettings } from "../spec/link_settings.ts";
import type { Column, Table } from "../sql/schema.ts";
import type { Catalog } from "./catalog.ts";
import { guessKeys, isGuessable } from "./guessed_keys.ts";
import { columnField, type Field, type Link, type ParentKey } from "./lens.ts";
import type { LinkBuilder } from "./link_builder.ts";
import { isColumnsOwnName, linkName, parentName, shortName } from "./link_names.ts";
import { compositeKeys, hasForeignKey } from "./parent_keys.ts";

export interface Inference {
  catalog: Catalog;
  settings: LinkSettings;
  links: LinkBuilder;
  table: Table;
}

/** A link's label as a field with this name. */
export function linkField(link: Link, name: string): Field {
  const { column } = link;
  return { name, via: [], column, link, labelled: true, takesKey: isColumnsOwnName(name, column), rules: {} };
}

/** A column as every output shows it: by its parent's label, if the basic rules or a setting give it one. */
export async function basicField({ settings, links, table }: Inference, column: Column): Promise<Field> {
  const key = await links.keyOf(table, column);
  const declared = settings.linkOf(table, column) !== undefined;
  const name = linkName(column, table);
  if (key && (declared || await links.isAlwaysShown(key.table))) {
    const link = await links.link(key, await links.labelOf(key));
    return declared && link.label.length === 0 ? { ...columnField(column), link } : linkField(link, name);
  }
  const mayLink = !declared && (hasForeignKey(table, column) || isGuessable(table, column));
  return {
    ...columnField(column),
    link: key && await links.link(key, []),
    takesLabel: mayLink && name === column.name,
  };
}

/** The names of a further link. The first is the one that it is shown under. */
function namesOf(key: ParentKey, table: Table): string[] {
  const { column } = key;
  const name = linkName(column, table);
  if (name !== column.name) return [name];
  const better = shortName(column, table) ?? (key.shared.length > 0 ? parentName(key, table) : undefined);
  return better === undefined ? [name] : [better, name];
}

async function furtherKeys({ catalog, settings, table }: Inference, basic: readonly Field[]): Promise<ParentKey[]> {
  const open = basic.filter(({ labelled, column }) => !labelled && !settings.linkOf(table, column));
  const columns = basic.map(({ column }) => column);
  const composite = (await compositeKeys(catalog, table)).filter(({ column, shared }) =>
    !settings.linkOf(table, column) &&
    [column, ...shared.map((pair) => pair.column)].every((one) => columns.includes(one))
  );
  return [
    ...open.flatMap(({ link }) => link ?? []),
    ...composite,
    ...await guessKeys(catalog, table, open.map(({ column }) => column)),
  ];
}

/**
 * The links that the basic fields do not show, each under all of its names, and the short names of those that they do.
 * One whose parent has no label is there for its paths.
 */
export async function furtherFields(inference: Inference, basic: readonly Field[]): Promise<Field[]> {
  const { links, table } = inference;
  const fields = basic.flatMap(({ link, name, labelled, column }) => {
    const short = labelled && name === column.name ? shortName(column, table) : undefined;
    return short === undefined ? [] : [linkField(link!, short)];
  });
  const linked = new Set(basic.filter(({ labelled }) => labelled).map(({ column }) => column));
  for (const key of await furtherKeys(inference, basic)) {
    const link = await links.link(key, await links.labelOf(key));
    const isSecond = linked.has(key.column);
    const names = isSecond ? [parentName(key, table) ?? []].flat() : namesOf(key, table);
    const stored = { ...columnField(key.column), link };
    fields.push(...names.map((name) => link.label.length > 0 ? linkField(link, name) : { ...stored, name }));
    if (!isSecond && !names.includes(key.column.name)) fields.push(stored);
    linked.add(key.column);
  }
  return fields;
}

/** The basic fields, with each key that a further link has a label for shown by that label. */
export function withFurtherLabels(basic: readonly Field[], further: readonly Field[]): Field[] {
  return basic.map((field) => {
    const first = field.labelled ? undefined : further.find(({ column }) => column === field.column);
    return first?.labelled ? first : field;
  });
}
