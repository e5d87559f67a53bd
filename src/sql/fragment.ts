// Pieces of SQL, and how they are joined and rendered.
import type { Cell, ColumnType } from "../values/types.ts";

export type Part = string | { identifier: string } | { cell: Cell };

/** SQL whose identifiers and values stay apart from its text until a dialect renders it. */
export class Sql {
  readonly parts: readonly Part[];

  constructor(parts: readonly Part[]) {
    this.parts = parts;
  }
}

/** An expression with its type. */
export interface Typed {
  sql: Sql;
  type: ColumnType;
}

/** SQL ready for a driver. */
export interface Statement {
  text: string;
  params: Cell[];
}

export interface Spelling {
  quote(identifier: string): string;
  /** Placeholders are `$1`, `$2` and so on, and one may be used twice. Otherwise each is a `?`. */
  numberedPlaceholders: boolean;
}

/** Joins text and other fragments. A value cannot be put in without {@link param}, nor a name without {@link id}. */
export function sql(texts: TemplateStringsArray, ...fragments: Sql[]): Sql {
  const parts: Part[] = [texts[0]!];
  fragments.forEach((fragment, i) => {
    for (const part of fragment.parts) parts.push(part);
    parts.push(texts[i + 1]!);
  });
  return new Sql(parts);
}

/** Text that is SQL already. */
export function raw(text: string): Sql {
  return new Sql([text]);
}

export const NOTHING: Sql = raw("");
export const FALSE: Sql = raw("1 = 0");

export function param(cell: Cell): Sql {
  return new Sql([{ cell }]);
}

/** A quoted identifier, qualified by any names before it. */
export function id(...names: (string | undefined)[]): Sql {
  return join(names.flatMap((identifier) => identifier === undefined ? [] : [new Sql([{ identifier }])]), ".");
}

export function join(fragments: readonly Sql[], separator = ", "): Sql {
  const parts: Part[] = [];
  fragments.forEach((fragment, i) => {
    if (i > 0) parts.push(separator);
    for (const part of fragment.parts) parts.push(part);
  });
  return new Sql(parts);
}

/** Engines limit the depth of an expression, so a long run is bracketed as a balanced tree. */
function balanced(fragments: readonly Sql[], operator: string): Sql {
  if (fragments.length === 1) return fragments[0]!;
  const half = fragments.length >> 1;
  const groups = fragments.length <= 16
    ? fragments
    : [balanced(fragments.slice(0, half), operator), balanced(fragments.slice(half), operator)];
  return sql`(${join(groups, operator)})`;
}

export function and(conditions: readonly Sql[]): Sql {
  return conditions.length === 0 ? raw("1 = 1") : balanced(conditions, " AND ");
}

export function or(conditions: readonly Sql[]): Sql {
  return conditions.length === 0 ? FALSE : balanced(conditions, " OR ");
}

/** A condition that is worked out only for the rows that meet the guards, whatever order the engine would choose. */
export function guardedBy(guards: readonly Sql[], condition: Sql): Sql {
  return guards.length === 0 ? condition : sql`CASE WHEN ${and(guards)} THEN ${condition} ELSE ${FALSE} END`;
}

export function sum(numbers: readonly Sql[]): Sql {
  return balanced(numbers, " + ");
}

export function render(fragment: Sql, spelling: Spelling): Statement {
  const params: Cell[] = [];
  const numbers = new Map<Part, number>();
  let text = "";
  for (const part of fragment.parts) {
    if (typeof part === "string") text += part;
    else if ("identifier" in part) text += spelling.quote(part.identifier);
    else if (spelling.numberedPlaceholders) {
      // GROUP BY only knows an expression again if its placeholders have the same numbers.
      if (!numbers.has(part)) numbers.set(part, params.push(part.cell));
      text += `$${numbers.get(part)}`;
    } else {
      params.push(part.cell);
      text += "?";
    }
  }
  return { text, params };
}
