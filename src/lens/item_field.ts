import type { Field, List } from "./lens.ts";

/** The junction's link to the items. It finds only those that the list could show. */
export async function itemField({ list, name }: { list: List; name: string }, label: Field): Promise<Field> {
  const items = await list.items();
  const link = { ...label.link!, parent: list.items, scoped: label.link!.scoped || items.scopes.length > 0 };
  return { name, via: [], column: list.far!.column, link, labelled: true, hidesKey: label.hidesKey, rules: {} };
}
