// Tells apart the parents that one label fits, for the error that says so.
import { quoted, type RowlensError } from "../base/errors.ts";
import type { Connection } from "../connection/connection.ts";
import { isSecret } from "../lens/label_rules.ts";
import { type Field, labelField, type Link, typeOf } from "../lens/lens.ts";
import { keyCell, withKey } from "../query/label_text.ts";
import { Output } from "../query/output.ts";
import { Source } from "../query/source.ts";
import { matchCells, selectSql } from "../sql/statements.ts";
import type { Cell, Value } from "../values/types.ts";
import { withoutKeys } from "./label_errors.ts";
import type { Found } from "./label_search.ts";

const SHOWN = 5;
const MOST_FIELDS = 40;
const LONGEST_DETAIL = 80;

/** The parent's fields that a person could know it by, likeliest first. */
function tellingFields(link: Link, fields: readonly Field[]): Field[] {
  const isLabel = (field: Field): boolean => link.label.some(({ column }) => column === field.column);
  const fit = fields.filter((field) =>
    field.column !== link.ref && !isLabel(field) && !isSecret(field.column) &&
    !/^(binary|json|array)$/.test(typeOf(field).kind)
  );
  function rank(field: Field): number {
    if (field.labelled) return 0;
    return typeOf(field).kind === "text" ? 1 : 2;
  }
  return fit.toSorted((a, b) => rank(a) - rank(b)).slice(0, MOST_FIELDS);
}

/** The place of the first column that has the most different values. */
function mostTelling(rows: readonly Value[][], start: number): number | undefined {
  const variety = rows[0]!.map((_, at) => at < start ? 0 : new Set(rows.map((row) => String(row[at]))).size);
  const most = Math.max(...variety);
  return most > 1 ? variety.indexOf(most) : undefined;
}

/** Each row has a parent's key, its label, its shared columns, and from `start` on the values of `fields`. */
async function readTelling(
  connection: Connection,
  link: Link,
  keys: readonly Cell[],
): Promise<{ fields: Field[]; start: number; rows: Value[][] }> {
  const { dialect } = connection;
  const parent = await link.parent();
  const source = new Source(parent, dialect);
  const fields = tellingFields(link, parent.fields);
  const key = source.column(link.ref);
  const terms = [key, await source.field(labelField(link, "")), ...link.shared.map(({ ref }) => source.column(ref))];
  const start = terms.length;
  for (const field of fields) terms.push(await source.field(field));
  const output = new Output(dialect, terms);
  const where = [...await source.scope(), matchCells(dialect, [key], keys.map((cell) => [cell]))];
  const select = { columns: output.cells, from: source.from(), where, order: [key.sql], limit: keys.length * SHOWN };
  return { fields, start, rows: output.reader()((await connection.run(selectSql(dialect, select))).rows) };
}

/** For families of parents with one label: by each one's id, a field in which it differs from the others. */
export async function tellingDetails(
  connection: Connection,
  link: Link,
  families: readonly Found[][],
): Promise<Map<string, string>> {
  const details = new Map<string, string>();
  if (families.length === 0) return details;
  const { fields, start, rows } = await readTelling(connection, link, families.flat().map(({ cells }) => cells.key));
  const rowsById = new Map(rows.map((row) => [JSON.stringify([row[0], ...row.slice(2, start)]), row]));
  for (const family of families) {
    const ids = [...new Set(family.map(({ id }) => id))].filter((id) => rowsById.has(id));
    const at = ids.length > 1 ? mostTelling(ids.map((id) => rowsById.get(id)!), start) : undefined;
    if (at === undefined) continue;
    for (const id of ids) {
      details.set(
        id,
        `${fields[at - start]!.name}: ${String(rowsById.get(id)![at] ?? "NULL").slice(0, LONGEST_DETAIL)}`,
      );
    }
  }
  return details;
}

/** The same `ambiguous_label`, with each parent as it can be written and a field in which they differ. */
export async function withLookAlikes(connection: Connection, link: Link, error: RowlensError): Promise<RowlensError> {
  const keys = (error.details.keys as Value[]).map((one) => keyCell(one, link.ref.type) ?? null);
  const { fields, start, rows } = await readTelling(connection, link, keys);
  if (rows.length < 2) return error;

  const at = mostTelling(rows, start);
  const candidates = rows.map((row) => ({
    label: withKey(row[1]!, row[0]!),
    key: row[0]!,
    fields: at === undefined ? {} : { [fields[at - start]!.name]: row[at]! },
  }));
  const listed = candidates.slice(0, SHOWN).map(({ label, fields }) => {
    const facts = Object.entries(fields).map(([name, value]) =>
      `${name}: ${value === null ? "NULL" : quoted(String(value))}`
    );
    return [quoted(label), ...facts.map((fact) => `(${fact})`)].join(" ");
  });
  return error.with({
    message: `${withoutKeys(error).message}: ${listed.join(", ")}${rows.length > SHOWN ? ", ..." : ""}`,
    hint: `Write the one that you mean in that form, as in ${quoted(candidates[0]!.label)}.`,
    details: { ...error.details, candidates },
  });
}
