const OWN_HINTS: Record<string, string> = {
  unknown_label: "Pick one in the cell, or choose Add missing parents in Review.",
  ambiguous_label: "Press Enter in the cell to pick the one that you mean.",
};

export const QUOTED = /"(?:[^"\\]|\\.)*"/g;
const SENTENCE = new RegExp(`(?:${QUOTED.source}|.)+?(?:[.?] |$)`, "gs");
const NAMES_AN_OPTION = /(?:^|\s)--[a-z]|\bpass (?!over\b)[a-z]|\w:=/i;

/** A server's text, without the sentences that name a flag or a request's key. */
export function withoutOptions(text: string): string {
  const sentences = text.match(SENTENCE) ?? [];
  return sentences.filter((sentence) => !NAMES_AN_OPTION.test(sentence.replace(QUOTED, ""))).join("").trim();
}

/** A server's hint, with the page's own way in the place of its options. */
export function hintForPage(code: string, hint: string): string {
  return `${withoutOptions(hint)} ${OWN_HINTS[code] ?? ""}`.trim();
}
