// Reads from MariaDB's SHOW CREATE TABLE what its catalogue hides or damages.
import type { Remarks } from "../../sql/schema.ts";
import { codeOf } from "./printed_sql.ts";

/** A column and a table's rule each have a line, which the rule ends. */
const RULE = /^ {2}(?:CONSTRAINT (?<name>\S+)|(?<column>\S+) (?<type>\w+).*?) CHECK \((?<condition>.*)\),?$/dgm;

export function unquoted(name: string): string {
  return /^[`"]/.test(name) ? name.slice(1, -1).replaceAll(name[0]!.repeat(2), name[0]!) : name;
}

export function declaredChecks(definition: string): Remarks["checks"] {
  return [...codeOf(definition).matchAll(RULE)].flatMap(({ indices }) => {
    const part = (group: string): string => definition.slice(...indices!.groups![group] ?? [0, 0]);
    const condition = part("condition");
    // This is how MariaDB spells a JSON column.
    if (part("type") === "longtext" && condition === `json_valid(${part("column")})`) return [];
    return [{ name: unquoted(part("name") || part("column")), condition }];
  });
}

/** A column's default as it was declared, where the catalogue has a question mark for each byte of a long character. */
export function declaredDefault(
  definition: string,
  { column, printed }: { column: string; printed: string },
): string | undefined {
  const nameOn = (line: string): string => unquoted(line.slice(2, codeOf(line).indexOf(" ", 2)));
  const line = definition.split("\n").find((line) => nameOn(line) === column);
  const escaped = printed.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const pattern = escaped.replace(/(\\\?){4,}/g, "[?\\u{10000}-\\u{10ffff}]+");
  return new RegExp(` DEFAULT (${pattern})`, "u").exec(line ?? "")?.[1];
}
