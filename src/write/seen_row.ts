// Refuses to write a row that is no longer as its caller saw it.
import { hasCode, RowlensError } from "../base/errors.ts";
import { canonicalJson, Json, recordOf, stringifyJson } from "../base/json.ts";
import type { Fields } from "../base/pairs.ts";
import { severalRows } from "../lens/keys.ts";
import type { Field, Lens } from "../lens/lens.ts";
import { withKey } from "../query/label_text.ts";
import { Output } from "../query/output.ts";
import type { Source } from "../query/source.ts";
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

/** The fields that a caller says it saw, and how to read them again. */
export class SeenFields {
  readonly fields: Field[];
  /** What to select. */
  readonly cells: Sql[];
  readonly #lens: Lens;
  /** For each field: the place of its link's key among the values, or -1. */
  readonly #keysAt: number[];
  readonly #read: (rows: Cell[][]) => Value[][];

  private constructor({ lens, dialect }: Source, fields: Field[], terms: Term[]) {
    const all = [...terms];
    this.fields = fields;
    this.#lens = lens;
    this.#keysAt = terms.map(({ behind }) => behind && !behind.hidesKey ? all.push(behind.key) - 1 : -1);
    const output = new Output(dialect, all);
    this.cells = output.cells;
    this.#read = output.reader();
  }

  static async of(source: Source, names: readonly string[]): Promise<SeenFields> {
    source.lens.require("select");
    const fields: Field[] = [];
    const terms: Term[] = [];
    for (const name of names) {
      fields.push({ ...await source.lens.field(name), name });
      terms.push(await source.field(fields.at(-1)!));
    }
    return new SeenFields(source, fields, terms);
  }

  /** The error for a row whose cells are not as they were seen. An undefined value was not seen. */
  conflict(cells: Cell[], seen: readonly unknown[]): RowlensError | undefined {
    const now = this.#read([cells])[0]!;
    const names = this.fields.map(({ name }) => name);
    const changed = names.filter((_, i) => {
      const keyAt = this.#keysAt[i]!;
      // A label may have been read with its key, as in `London #313`.
      const isKeyedLabel = keyAt >= 0 && seen[i] === withKey(now[i]!, now[keyAt]!);
      return seen[i] !== undefined && !isKeyedLabel && !isAsSeen(seen[i], now[i]!);
    });
    if (changed.length === 0) return undefined;
    const message = `the row of ${this.#lens.name} has changed since it was read: ${changed.join(", ")}`;
    return new RowlensError("conflict", message, { hint: HINT, details: { now: recordOf(names, now), changed } });
  }
}

/** Call it in the write's transaction, where the row then stays locked. */
export async function checkAsSeen(selection: Selection, { names, values }: Fields): Promise<void> {
  const { source } = selection;
  const seen = await SeenFields.of(source, names);
  const cells = await lockedCells(selection, seen.cells);
  if (!cells) {
    throw new RowlensError("conflict", `the row of ${source.lens.name} is gone`, {
      hint: HINT,
      details: { now: null },
    });
  }
  const conflict = seen.conflict(cells, values);
  if (conflict) throw conflict;
}
