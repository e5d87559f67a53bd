// How a link reads where its label cannot name the parent: `#7`, or `London #313`. Reads, filters and writes all use this.
import { hasCode } from "../base/errors.ts";
import { withLineFeeds } from "../base/encoding.ts";
import type { Dialect } from "../sql/dialect.ts";
import { raw, type Sql, sql, type Typed } from "../sql/fragment.ts";
import { readerFor } from "../values/read.ts";
import { ANY, type Cell, type ColumnType, isNumeric, TEXT, type Value } from "../values/types.ts";
import { inputText, unbounded, writerFor } from "../values/write.ts";

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
/** A text with more marks than this is read as naming a key at its last few only. */
const MOST_MARKS = 4;

/** Text that names a parent by its key. */
export interface Reference {
  /** The key as it reads, and as it is stored. */
  key: string;
  cell: Cell;
  /** What the parent must read as: any one of these. With none, the key stands alone. */
  labels: string[];
}

export function isBlank(label: Value): boolean {
  return label === null || (typeof label === "string" && /^ *$/.test(label));
}

export function keyMark(key: Value): string {
  return `#${key}`;
}

/** What a link shows, given its parent's label and its own key. */
export function shownLabel(label: Value, key: Value): Value {
  return key !== null && isBlank(label) ? keyMark(key) : label;
}

/** A label that tells its parent from others with the same. */
export function withKey(label: Value, key: Value): string {
  return `${label} ${keyMark(key)}`;
}

/** The test of {@link isBlank}, which is never NULL. */
export function isBlankSql(dialect: Dialect, label: Typed): Sql {
  if (!/^(text|any)$/.test(label.type.kind) && label.type.view?.as !== "text") return sql`(${label.sql} IS NULL)`;
  const trimmed = dialect.textFunction("trim", dialect.asText(label.sql, label.type));
  return sql`(COALESCE(${dialect.textFunction("length", trimmed)}, 0) = 0)`;
}

export function keyMarkSql(dialect: Dialect, key: Typed): Sql {
  return dialect.concat([
    raw("'#'"),
    dialect.asText(key.sql, key.type.kind === "text" || key.type.view ? key.type : ANY),
  ]);
}

/** {@link shownLabel} as SQL, where the label is text and the engine spells the key as we do. */
export function shownLabelSql(dialect: Dialect, label: Typed, key: Typed): Sql | undefined {
  if (label.type.kind !== "text" || !/^(integer|text|other)$/.test(key.type.kind)) return undefined;
  const texts = [keyMarkSql(dialect, key), dialect.asText(label.sql, label.type)];
  const [mark, text] = dialect.reconcile(texts.map((sql) => ({ sql, type: TEXT }))) as [Sql, Sql];
  return sql`CASE WHEN ${isBlankSql(dialect, label)} THEN ${mark} ELSE ${text} END`;
}

/** The cell of a key of this type that an input spells, if it spells one. */
export function keyCell(input: unknown, type: ColumnType): Cell | undefined {
  const text = inputText(input);
  if (type.name === "uuid" && !type.dynamic && !UUID.test(text)) return undefined;
  // An untyped column's keys are numbers far more often than digits.
  if (type.kind === "any" && /^-?(0|[1-9]\d{0,17})$/.test(text)) return BigInt(text);
  try {
    return writerFor(type.kind === "integer" ? type : unbounded(type), true)(input);
  } catch (error) {
    if (hasCode(error, "bad_value")) return undefined;
    throw error;
  }
}

/** Whether an input is meant as a key of this type, even as a wrong one, and so is no label. */
export function looksLikeKey(input: unknown, type: ColumnType): boolean {
  if (typeof input !== "string" && !inputText(input).match(/\p{L}/u)) return true;
  return isNumeric(type)
    ? !/\p{L}|#/u.test(inputText(input).replace(/\de[-+]?\d+$/i, ""))
    : keyCell(input, type) !== undefined;
}

function referenceAt(text: string, mark: number, type: ColumnType): Reference | undefined {
  const spelled = text.slice(mark + 1);
  const cell = spelled === "" && type.kind !== "text" ? undefined : keyCell(spelled, type);
  if (cell === undefined) return undefined;
  const read = String(readerFor(type)(cell));
  const key = type.name === "uuid" && !type.dynamic ? read.toLowerCase() : read;
  // `#007` and `#1e3` are somebody's labels, not spellings of a number.
  if (key.toLowerCase() !== spelled.toLowerCase()) return undefined;
  const labels: string[] = [];
  const suffix = ` ${keyMark(spelled)}`;
  let rest = text;
  while (rest.endsWith(suffix)) {
    rest = rest.slice(0, -suffix.length);
    labels.push(rest);
  }
  return { key, cell, labels };
}

/** Each way in which a text could name a parent by a key of this type. A text key may have a mark of its own. */
export function referencesIn(text: string, type: ColumnType): Reference[] {
  if (!text.includes("#")) return [];
  const marks = [...text.matchAll(/(?<=^| )#/g)].map(({ index }) => index).slice(-MOST_MARKS);
  return marks.flatMap((mark) => referenceAt(text, mark, type) ?? []);
}

/** Whether a reference fits the parent that has its key and this label. */
export function agrees({ key, labels }: Reference, label: string | null): boolean {
  const shown = fold(String(shownLabel(label, key)));
  return labels.length === 0 || labels.some((text) => fold(text) === shown);
}

/** Whether a reference fits a parent that has no label to show, or a key that has no parent. */
export function fitsUnnamed(reference: Reference): boolean {
  return agrees(reference, null);
}

/**
 * A label without its case, its outer spaces, the difference between é and e with a combining accent, and the kind of
 * its line ends, which a spreadsheet does not keep.
 */
export function fold(text: string): string {
  const folded = text.trim().normalize().toLowerCase();
  return folded.includes("\r") ? withLineFeeds(folded) : folded;
}
