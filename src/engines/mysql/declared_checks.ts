// Finds the CHECK rules in what MariaDB's SHOW CREATE TABLE prints.
import type { Remarks } from "../../sql/schema.ts";
import { codeOf } from "./printed_sql.ts";

/** A column and a table's rule each have a line, which the rule ends. */
const RULE = /^ {2}(?:CONSTRAINT (?<name>\S+)|(?<column>\S+) (?<type>\w+).*?) CHECK \((?<condition>.*)\),?$/dgm;

function unquoted(name: string): string {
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
