// Finds the field whose values are to be listed, and the labels that a link could take.
import { quoted, RowlensError } from "../base/errors.ts";
import { type Field, fieldIfAny, labelField, Lens, OWN_LABEL } from "../lens/lens.ts";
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

interface ValuesRequest {
  field: string;
  counts?: boolean;
  where?: unknown[];
  whereSql?: string[];
  uniqueLabels?: boolean;
}

/** The lens itself, or for a list the rows that it could hold, with their label as a field of the list's name. */
export async function lensWithField(lens: Lens, { field: name, ...request }: ValuesRequest): Promise<Lens> {
  if (/^\d+$/.test(name) || await fieldIfAny(lens, name)) return lens;
  const path = await (await import("../lens/list_paths.ts")).listPathOf(lens, name);
  if (!path) return lens;
  const items = await path.steps.at(-1)!.list.items();
  const ownValues = `Use values or select on ${items.name} itself.`;
  if (path.rest !== undefined) {
    throw new RowlensError(
      "usage",
      `values takes a list, but not a path through one, as ${quoted(name)} is`,
      ownValues,
    );
  }
  if (request.counts || request.where?.length || request.whereSql?.length) {
    const hint =
      `To see what some rows hold, select them with ${name} among the fields. To count, select from ${items.name}.`;
    throw new RowlensError("usage", `${quoted(name)} is a list, whose labels come with no filter and no counts`, hint);
  }
  const label = await fieldIfAny(items, OWN_LABEL);
  if (!label) throw new RowlensError("usage", `the rows of ${quoted(name)} have no label and no key`, ownValues);
  // Rows that have nothing but keys are listed by those.
  const hidesKey = label.hidesKey || (!request.uniqueLabels && label.link!.label.length > 0);
  return new Lens({ ...items, fields: [{ ...label, name, hidesKey }], unlisted: [], order: [] });
}

/** The parent's rows, with the link's label as their one field. */
export async function labelsLens(field: Field, { uniqueLabels }: Query): Promise<Lens> {
  const parent = await field.link!.parent();
  // A parent with no label is listed only where every parent is to be told apart.
  const own = { ...labelField(field.link!, field.name), hidesKey: field.hidesKey || !uniqueLabels };
  return new Lens({ ...parent, fields: [own], unlisted: [], order: [] });
}
