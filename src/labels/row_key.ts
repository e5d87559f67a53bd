// An argument that names one row: its key, or its label where it cannot be a key.
import { hasCode } from "../base/errors.ts";
import { isJsonText } from "../base/json.ts";
import type { Connection } from "../connection/connection.ts";
import { literal } from "../filter/tree.ts";
import type { Lens } from "../lens/lens.ts";
import { keyCell } from "../query/label_text.ts";
import { amongSql, literalTerm } from "../query/operands.ts";
import { Source } from "../query/source.ts";
import { raw } from "../sql/fragment.ts";
import type { Column } from "../sql/schema.ts";
import { selectSql } from "../sql/statements.ts";

/** The one text that was given, if that is all. Nothing else can be a label. */
export function onlyText(given: readonly unknown[]): string | undefined {
  const [text] = given;
  return given.length === 1 && typeof text === "string" && text.trim() !== "" ? text : undefined;
}

/** Whether a column could be compared with a text, whatever rows there are. */
async function takes(connection: Connection, lens: Lens, column: Column, text: string): Promise<boolean> {
  const { dialect } = connection;
  try {
    const value = literalTerm(dialect, literal(text), column.type);
    if (column.type.kind !== "other" || keyCell(text, column.type) !== undefined) return true;
    // Only the engine knows each spelling that it takes for a UUID.
    const source = new Source(lens, dialect);
    const where = [amongSql(dialect, source.column(column), [value])];
    const probe = selectSql(dialect, { columns: [raw("1")], from: source.from(), where, limit: 1 });
    await Array.fromAsync(await connection.stream(probe, { readOnly: true }));
    return true;
  } catch (error) {
    if (hasCode(error, "bad_value")) return false;
    throw error;
  }
}

/**
 * The key of the row that an argument names. What can be a key comes back as it is, whether or not a row has it. Any
 * other text is a label, which must fit just one row of the lens.
 */
export async function rowKey(connection: Connection, lens: Lens, given: unknown[]): Promise<unknown[]> {
  const text = onlyText(given);
  const [first, second] = lens.key;
  if (text === undefined || !first) return given;
  if (second && /^[[{]/.test(text) && isJsonText(text)) return given;
  const fitsFirst = await takes(connection, lens, first, text);
  // A number is the start of a composite key that was left unfinished.
  if (fitsFirst && (!second || first.type.kind !== "text")) return given;
  const { RowLabels } = await import("./row_labels.ts");
  const labels = await RowLabels.of(connection, lens);
  const key = await labels?.find(text);
  if (key || fitsFirst || !labels?.couldName(text)) return key ?? given;
  throw await labels.unknown(text);
}
