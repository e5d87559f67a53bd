// The grid's columns, and what must be selected to show and edit them.
import { textOf } from "../data/exact.ts";
import type { Description, FieldFacts, Value } from "../data/types.ts";
import { quotedName } from "../data/view.ts";
import { isLabelled, isNumeric } from "../editing/editor_kind.ts";

const NARROWEST = 96;
const WIDEST = 320;
/** A cell's padding, and in a header also room for its icons. */
const CELL_EXTRA = 22;
const HEADER_EXTRA = 66;

export interface Column {
  expression: string;
  title: string;
  /** Absent for a path or a count. */
  field?: FieldFacts;
  /** The expression for a link's stored key. */
  linkKey?: string;
}

export function linkKeyOf({ name, link }: FieldFacts): string | undefined {
  const keyField = link?.keyField;
  if (keyField === undefined) return undefined;
  // A link that has its column's name reaches its key by a path.
  return keyField === `${name}.${link!.ref}` ? `${quotedName(name)}.${quotedName(link!.ref)}` : quotedName(keyField);
}

function columnOf(expression: string, field: FieldFacts | undefined): Column {
  return { expression, title: field?.name ?? expression, field, linkKey: field && linkKeyOf(field) };
}

export function columnsOf({ fields }: Description, chosen: string[] | undefined): Column[] {
  if (!chosen) return fields.map((field) => columnOf(quotedName(field.name), field));
  return [...new Set(chosen)].map((text) => columnOf(text, fields.find(({ name }) => quotedName(name) === text)));
}

/** The expressions for a row's key, which is never a label. */
export function keyExpressions({ key, fields }: Description): string[] {
  return key.map((name) => {
    const labelled = fields.find((field) => field.name === name && isLabelled(field));
    return (labelled && linkKeyOf(labelled)) ?? quotedName(name);
  });
}

/** A path or a count has no declared type here, so its value decides. */
export function alignsRight({ field }: Column, value: Value): boolean {
  return field ? isNumeric(field) : /^-?(0|[1-9]\d*)(\.\d+)?$/.test(textOf(value));
}

const ruler = new OffscreenCanvas(1, 1).getContext("2d")!;

/** Wide enough for the title and for nine in ten of these values. Numbers get room for the widest. */
export function fittingWidth({ title, field }: Column, values: Value[]): number {
  ruler.font = "13px system-ui, sans-serif";
  const widthOf = (text: string): number => ruler.measureText(text.slice(0, 60)).width;
  const widths = values.map((value) => widthOf(textOf(value, field?.kind))).sort((a, b) => a - b);
  const usual = field && isNumeric(field) ? widths.at(-1) : widths[Math.floor(widths.length * 0.9)];
  const isRoomy = field?.kind === "text" || field?.link !== undefined;
  const wanted = Math.max(widthOf(title) + HEADER_EXTRA, (usual ?? 0) + CELL_EXTRA * (isRoomy ? 2 : 1));
  return Math.ceil(Math.min(Math.max(wanted, NARROWEST), WIDEST));
}
