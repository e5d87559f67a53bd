/** A class attribute, from names that may each be left out by a condition. */
export function classes(...names: unknown[]): string {
  return names.filter(Boolean).join(" ");
}
