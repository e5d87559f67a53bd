const OWN_HINTS: Record<string, string> = {
  unknown_label: "Pick one in the cell, or choose Add missing parents in Review.",
  ambiguous_label: "Press Enter in the cell to pick the one that you mean.",
};

/** A server's hint for a staged cell. Of one about a label, only a suggestion is of use beside the picker. */
export function hintForPage(code: string, hint: string): string {
  const own = OWN_HINTS[code];
  if (own === undefined) return hint;
  return hint.startsWith("Did you mean") ? `${hint} ${own}` : own;
}
