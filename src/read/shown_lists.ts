// Which lists stand under a row, and which of their fields.
import { quoted, RowlensError } from "../base/errors.ts";
import { suggest } from "../base/names.ts";
import { columnField, columnPairs, type Field, type Lens, type List, OWN_LABEL } from "../lens/lens.ts";

/** Whether a list is a junction's own rows, and they say no more than one of the others does. */
async function isBare(list: List, others: readonly List[]): Promise<boolean> {
  const { table, key } = list;
  const twin = others.find((other) => other.far && other.table === table && other.key.column === key.column);
  if (list.far || !twin) return false;
  const { fields, identity } = await list.rows();
  const linking = [...columnPairs(key), ...columnPairs(twin.far!)].map(({ column }) => column);
  return fields.every(({ name, column }) =>
    name === OWN_LABEL || linking.includes(column) || identity.includes(column)
  );
}

async function offeredLists(lens: Lens): Promise<List[]> {
  const offered = (await lens.lists()).filter((list) => list.offered);
  if (lens.spec.lists?.some(({ omitted }) => !omitted)) return offered;
  const lists: List[] = [];
  for (const list of offered) if (!await isBare(list, offered)) lists.push(list);
  return lists;
}

async function namedList(lens: Lens, name: string): Promise<List> {
  const list = await lens.list(name);
  if (list) return list;
  const names = (await lens.lists()).map((other) => other.name);
  throw new RowlensError("unknown_field", `${lens.name} has no list ${quoted(name)}`, {
    hint: names.length > 0 ? suggest(name, names) : "It has none, so leave out the lists.",
    details: { field: name },
  });
}

/** The lists with these names, or else those that the lens offers. */
export async function chosenLists(lens: Lens, names: readonly string[] | undefined): Promise<List[]> {
  if (!names) return await offeredLists(lens);
  const lists = new Map<string, List>();
  for (const name of names) {
    const list = await namedList(lens, name);
    lists.set(list.name, list);
  }
  return [...lists.values()];
}

/** A lens's fields with every link by its label. Where only listed fields are offered, the operator decides that. */
export async function labelledFields(lens: Lens): Promise<Field[]> {
  return (lens.closed ? lens : await lens.withAllLinks()).fields.filter(({ name }) => name !== OWN_LABEL);
}

/** The fields of a list's rows, less those that lead back to its owner. */
export async function itemFields(list: List, { raw }: { raw?: boolean }): Promise<Field[]> {
  const back = list.far ? [] : columnPairs(list.key).map(({ column }) => column);
  const fields = (await labelledFields(await list.items()))
    .filter(({ via, column }) => !back.includes(via[0]?.column ?? column));
  return raw ? [...new Set(fields.map(({ column }) => column))].map(columnField) : fields;
}
