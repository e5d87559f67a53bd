// The tokens that say where a page ended, and the condition that goes on from one.
import { Buffer } from "node:buffer";
import { hashText } from "../base/checksum.ts";
import { RowlensError } from "../base/errors.ts";
import type { Dialect } from "../sql/dialect.ts";
import { and, FALSE, or, raw, type Sql, sql } from "../sql/fragment.ts";
import { packCell, type PackedCell, unpackCell } from "../values/cells.ts";
import type { Cell } from "../values/types.ts";
import type { Term } from "./term.ts";

export interface SortTerm extends Term {
  descending: boolean;
  nullsFirst: boolean;
}

/** Where a page ended: how many rows came before, and the last one's sort values if they can be used. */
export interface Position {
  offset: number;
  cells?: Cell[];
}

const LONGEST_CELLS = 2000;

function checksum(text: string): string {
  return hashText(text).toString(36);
}

/** `order` names the sort, so that a token is refused by a query that sorts another way. */
export function encodePosition({ offset, cells }: Position, order: string): string {
  const packed = cells?.map(packCell);
  const short = packed && JSON.stringify(packed).length <= LONGEST_CELLS;
  return Buffer.from(JSON.stringify([checksum(order), offset, ...short ? packed : []])).toString("base64url");
}

export function decodePosition(token: string, order: string, width: number): Position {
  try {
    const [sum, offset, ...packed] = JSON.parse(Buffer.from(token, "base64url").toString()) as [
      string,
      number,
      ...PackedCell[],
    ];
    if (sum === checksum(order) && Number.isSafeInteger(offset) && offset >= 0 && [0, width].includes(packed.length)) {
      return { offset, cells: packed.length > 0 ? packed.map(unpackCell) : undefined };
    }
  } catch {
    // Reported below, like any other token that is not ours.
  }
  throw new RowlensError(
    "usage",
    "the paging token is not from this query",
    "Pass the last page's next, with the same target and order.",
  );
}

/** The rows that sort after one with these values. */
export function afterCells(dialect: Dialect, sorts: readonly SortTerm[], cells: readonly Cell[]): Sql {
  const [sort, ...others] = sorts;
  if (!sort) return FALSE;
  const cell = cells[0]!;
  const isNull = sql`${sort.sql} IS NULL`;
  const later = others.length > 0 ? [afterCells(dialect, others, cells.slice(1))] : [];
  if (cell === null) {
    return or([
      ...sort.nullsFirst ? [sql`${sort.sql} IS NOT NULL`] : [],
      ...later.map((rest) => and([isNull, rest])),
    ]);
  }
  const beyond = (equal: string): Sql =>
    sql`${sort.sql} ${raw((sort.descending ? "<" : ">") + equal)} ${dialect.operand(cell, sort.type)}`;
  // Written as a range first, so that an index on the leading term is used.
  const range = later.length === 0 ? beyond("") : and([beyond("="), or([beyond(""), ...later])]);
  return sort.nullable && !sort.nullsFirst ? or([range, isNull]) : range;
}
