// Finds the field whose values are to be listed, and the labels that a link could take.
import { RowlensError } from "../base/errors.ts";
import { type Field, labelField, Lens } from "../lens/lens.ts";
import type { Query } from "../query/query.ts";

export async function fieldByNameOrNumber(lens: Lens, name: string): Promise<Field> {
  if (!/^\d+$/.test(name) || lens.reachable.some((field) => field.name === name)) return await lens.field(name);
  const field = lens.fields[Number(name)];
  if (field) return field;
  throw new RowlensError(
    "unknown_field",
    `${lens.name} has no field number ${name}`,
    `Give a name, or 0 to ${lens.fields.length - 1}.`,
  );
}

/** The parent's rows, with the link's label as their one field. */
export async function labelsLens(field: Field, { uniqueLabels }: Query): Promise<Lens> {
  const parent = await field.link!.parent();
  // A parent with no label is listed only where every parent is to be told apart.
  const own = { ...labelField(field.link!, field.name), hidesKey: field.hidesKey || !uniqueLabels };
  return new Lens({ ...parent, fields: [own], unlisted: [], order: [] });
}
