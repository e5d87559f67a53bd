const OWN_HINTS: Record<string, string> = {
  unknown_label: "Pick one in the cell, or choose Add missing parents in Review.",
  ambiguous_label: "Press Enter in the cell to pick the one that you mean.",
};

const QUOTED = /"(?:[^"\\]|\\.)*"/g;
const SENTENCE = new RegExp(`(?:${QUOTED.source}|.)+?(?:[.?] |$)`, "gs");
const NAMES_AN_OPTION = /(?:^|\s)--[a-z]|\bpass [a-z]|\w:=/i;

/** A server's hint, without the sentences that name a flag or a request's key, and with the page's own way. */
export function hintForPage(code: string, hint: string): string {
  const sentences = (hint.match(SENTENCE) ?? []).filter((text) => !NAMES_AN_OPTION.test(text.replace(QUOTED, "")));
  return `${sentences.join("").trim()} ${OWN_HINTS[code] ?? ""}`.trim();
}
