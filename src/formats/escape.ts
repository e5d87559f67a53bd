// Makes stored text safe to show in a terminal or in markup, and colours it.

/** Characters that move a terminal's cursor, change its state or reorder its text. */
const CONTROLS = /[\0-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g;
const SHORT: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };
const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;" };

function escaped(char: string): string {
  return SHORT[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** Text on one line, with every control character spelled out. */
export function visible(text: string): string {
  return text.replace(CONTROLS, escaped);
}

/** The same, but lines and tabs stay. */
export function harmless(text: string): string {
  return text.replace(CONTROLS, (char) => char === "\n" || char === "\t" ? char : escaped(char));
}

/** Text for HTML or XML. XML 1.0 has no way to write most control characters, so they are spelled out. */
export function markupText(text: string): string {
  return text.replace(/[&<>"\r]/g, (char) => ENTITIES[char]!).replace(/[\0-\x08\x0b-\x1f\ufffe\uffff]/g, escaped);
}

const COLORS = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

export function paint(text: string, color: keyof typeof COLORS, enabled: boolean | undefined): string {
  return enabled && text ? `\x1b[${COLORS[color]}m${text}\x1b[0m` : text;
}
