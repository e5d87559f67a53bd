/** The items that are left once each of the others has taken away one with its name. */
export function lessOnce<T>(items: readonly T[], others: readonly T[], nameOf: (item: T) => string): T[] {
  const left = Map.groupBy(others, nameOf);
  return items.filter((item) => left.get(nameOf(item))?.pop() === undefined);
}
