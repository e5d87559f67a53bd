// PostgreSQL's array literals.

/** Array elements as text, nested once per dimension. */
export type Elements = (string | null | Elements)[];

const TOKEN = /[{},]|"((?:[^"\\]|\\.)*)"|([^{},"]+)/gsy;

/** Parses an array literal such as `{a,NULL,"b c"}`. One with explicit bounds, or a malformed one, gives undefined. */
export function parseArrayLiteral(text: string): Elements | undefined {
  const root: Elements = [];
  const open = [root];
  let length = 0;
  for (const [token, inQuotes, bare] of text.matchAll(TOKEN)) {
    length += token.length;
    const current = open.at(-1);
    if (!current || open.length > 7) return undefined;
    if (token === "{") {
      const inner: Elements = [];
      current.push(inner);
      open.push(inner);
    } else if (token === "}") open.pop();
    else if (inQuotes !== undefined) current.push(inQuotes.replace(/\\(.)/gs, "$1"));
    else if (bare?.trim()) current.push(bare.trim().toUpperCase() === "NULL" ? null : bare.trim());
  }
  const whole = length === text.length && open.length === 1 && root.length === 1;
  return whole && Array.isArray(root[0]) ? root[0] : undefined;
}

export function formatArrayLiteral(elements: Elements): string {
  const items = elements.map((item) => {
    if (item === null) return "NULL";
    return Array.isArray(item) ? formatArrayLiteral(item) : `"${item.replace(/["\\]/g, "\\$&")}"`;
  });
  return `{${items.join(",")}}`;
}
