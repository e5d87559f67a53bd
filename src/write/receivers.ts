// What the code that reads input needs to know of the field that a value is for.
import { isRecord } from "../base/json.ts";
import type { Fields } from "../base/pairs.ts";
import type { Receiver } from "../formats/read/options.ts";
import { type Field, fieldIfAny, type Lens, typeOf } from "../lens/lens.ts";
import { columnSetBy } from "./slots.ts";

export function receiverFor(lens: Lens, field: Field): Receiver {
  const type = typeOf(field);
  const column = columnSetBy(field);
  return {
    type,
    isLink: field.link !== undefined && type.kind !== "json",
    takesNull: column.nullable && !lens.key.includes(column) && !field.rules.required,
  };
}

/** The same record, with a path for each member of an object that describes a link's parent. */
export async function withNestedPaths(lens: Lens, record: Fields): Promise<Fields> {
  if (!record.values.some(isRecord)) return record;
  const { withPaths } = await import("../formats/read/nested.ts");
  const receiverOf = (name: string): Promise<Receiver | undefined> =>
    fieldIfAny(lens, name).then((field) => field && receiverFor(lens, field));
  const entries = await withPaths(record.names.map((name, i) => [name, record.values[i]]), receiverOf);
  return { textual: record.textual, names: entries.map(([name]) => name), values: entries.map(([, value]) => value) };
}
