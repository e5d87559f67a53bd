// An object where a link is expected describes the parent: `{"office": {"name": "Osaka"}}` says `office.name`.
import { isRecord } from "../../base/json.ts";
import type { FileOptions } from "./options.ts";
import { badRow, type Item } from "./records.ts";

type ReceiverOf = NonNullable<FileOptions["receiverOf"]>;

async function describesParent(name: string, keys: readonly string[], receiverOf: ReceiverOf): Promise<boolean> {
  const receiver = await receiverOf(name);
  if (receiver) return receiver.isLink && keys.length > 0;
  // A parent with no label has no field of its own name, but it has paths.
  for (const key of keys) if (await receiverOf(`${name}.${key}`)) return true;
  return false;
}

/** The same names and values, with a path for each member of an object that describes a parent. */
export async function withPaths(
  entries: readonly [string, unknown][],
  receiverOf: ReceiverOf,
): Promise<[string, unknown][]> {
  const flat: [string, unknown][] = [];
  for (const [name, value] of entries) {
    if (isRecord(value) && await describesParent(name, Object.keys(value), receiverOf)) {
      flat.push(...await withPaths(Object.entries(value).map(([key, inner]) => [`${name}.${key}`, inner]), receiverOf));
    } else flat.push([name, value]);
  }
  return flat;
}

export async function* flattened(
  batches: AsyncIterable<Item[]> | Iterable<Item[]>,
  { receiverOf }: Pick<FileOptions, "receiverOf">,
): AsyncGenerator<Item[]> {
  /** The fields that hold objects as they are. */
  const whole = new Set<string>();

  function mayNest(record: Record<string, unknown>): boolean {
    for (const name in record) if (isRecord(record[name]) && !whole.has(name)) return true;
    return false;
  }

  for await (const items of batches) {
    const flat = [...items];
    for (let i = 0; receiverOf && i < items.length; i++) {
      const { value, line } = items[i]!;
      if (!isRecord(value) || !mayNest(value)) continue;
      const entries = await withPaths(Object.entries(value), receiverOf);
      for (const [name] of entries) if ((await receiverOf(name))?.isLink === false) whole.add(name);
      const record = Object.fromEntries(entries);
      const error = Object.keys(record).length < entries.length
        ? badRow("a path is given twice, once inside an object", "Give it once.")
        : undefined;
      flat[i] = { line, value: record, error };
    }
    yield flat;
  }
}
