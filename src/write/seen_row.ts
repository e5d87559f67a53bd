// Refuses to write a row that is no longer as its caller saw it.
import { hasCode, RowlensError } from "../base/errors.ts";
import { canonicalJson, Json, recordOf, stringifyJson } from "../base/json.ts";
import type { Fields } from "../base/pairs.ts";
import { severalRows } from "../lens/keys.ts";
import { withKey } from "../query/label_text.ts";
import { Output } from "../query/output.ts";
import type { Term } from "../query/term.ts";
import type { Sql } from "../sql/fragment.ts";
import type { Cell, Value } from "../values/types.ts";
import type { Selection } from "./selection.ts";

const HINT = "Read the row again, and repeat the change if it is still right.";

/** A client may respell a number, as `1e-07` for `1e-7`, and may send a long whole number without its quotes. */
function isAsSeen(seen: unknown, now: Value): boolean {
  const isNumber = typeof seen === "number" || typeof seen === "bigint" || seen instanceof Json;
  if (isNumber && typeof now === "number") return Number(String(seen)) === now;
  if (isNumber && typeof now === "string") return String(seen) === now;
  return seen === now || canonicalJson(stringifyJson(seen)) === canonicalJson(stringifyJson(now));
}

/** Locks the selection's one row, and gives these cells of it. */
async function lockedCells(selection: Selection, cells: Sql[]): Promise<Cell[] | undefined> {
  const { lens } = selection.source;
  let found = 0;
  let first: Cell[] | undefined;
  try {
    for await (const { rows } of selection.rows(cells)) {
      found += rows.length;
      first ??= rows[0];
    }
  } catch (error) {
    if (!hasCode(error, "not_found")) throw error;
  }
  if (found > 1) throw severalRows(lens, "was describes one row, and the filter");
  return first?.slice(lens.identity.length);
}

/** Call it in the write's transaction, where the row then stays locked. */
export async function checkAsSeen(selection: Selection, { names, values: seen }: Fields): Promise<void> {
  const { source, source: { lens } } = selection;
  lens.require("select");
  const terms: Term[] = [];
  for (const name of names) terms.push(await source.field(await lens.field(name)));
  const keyed = terms.filter(({ behind }) => behind && !behind.hidesKey);
  const output = new Output(source.dialect, [...terms, ...keyed.map(({ behind }) => behind!.key)]);
  const cells = await lockedCells(selection, output.cells);
  if (!cells) {
    throw new RowlensError("conflict", `the row of ${lens.name} is gone`, { hint: HINT, details: { now: null } });
  }
  const now = output.reader()([cells])[0]!;

  /** A label may have been read with its key, as in `London #313`. */
  function isUnchanged(i: number): boolean {
    const keyAt = keyed.indexOf(terms[i]!);
    return isAsSeen(seen[i], now[i]!) || (keyAt >= 0 && seen[i] === withKey(now[i]!, now[terms.length + keyAt]!));
  }
  const changed = names.filter((_, i) => !isUnchanged(i));
  if (changed.length === 0) return;
  throw new RowlensError("conflict", `the row of ${lens.name} has changed since it was read: ${changed.join(", ")}`, {
    hint: HINT,
    details: { now: recordOf(names, now), changed },
  });
}
