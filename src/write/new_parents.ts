// The rows that `--create-links` adds to a link's parent, made from what its children say of them.
import { quoted, RowlensError } from "../base/errors.ts";
import { type Clue, type InputRow, isLabelClue, valueOf } from "../labels/clues.ts";
import type { LinkResolver, RowState } from "../labels/resolver.ts";
import { columnField, type Field, type Link } from "../lens/lens.ts";
import { fold } from "../query/label_text.ts";
import { displayName } from "../sql/schema.ts";
import { cellsId } from "../values/cells.ts";
import { readerFor } from "../values/read.ts";
import { inputText } from "../values/write.ts";
import type { Heading } from "./slots.ts";

export interface NewParents {
  headings: Heading[];
  rows: InputRow[];
}

type Child = RowState & { input: InputRow };

/** The parent's own fields that a clue gives values to. */
function fieldsOf({ field }: Clue, link: Link): Field[] {
  if (field.via.length > 0) return [{ ...field, via: field.via.slice(1) }];
  return field.labelled ? field.link!.label.map((part) => ({ ...part, rules: {} })) : [columnField(link.ref)];
}

/** A clue's value, as a value for each of its fields. */
function valuesOf(clue: Clue, input: InputRow, link: Link): unknown[] {
  const fields = fieldsOf(clue, link);
  const given = valueOf(clue, input) ?? undefined;
  if (given === undefined || !isLabelClue(clue)) return fields.map(() => given);
  const text = inputText(given).trim();
  const parts = fields.length === 1 ? [text] : text.split(" ");
  if (parts.length === fields.length) return parts;
  const names = fields.map(({ name }) => name).join(" and ");
  throw new RowlensError("bad_value", `${clue.field.name}: ${quoted(inputText(given))} cannot be split into ${names}`, {
    hint: `Add that row to ${displayName(link.table)} first.`,
    details: { field: clue.field.name },
  });
}

/** One row for each parent that the children name and that is not there. */
export function newParents(resolver: LinkResolver, children: readonly Child[]): NewParents {
  const { link, clues } = resolver;
  const textOf = (clue: Clue, input: InputRow): string => fold(inputText(valueOf(clue, input) ?? ""));
  const isNamed = ({ input }: Child): boolean =>
    clues.some((clue) => isLabelClue(clue) && clue.field.link!.label.length > 0 && textOf(clue, input) !== "");
  const missing = Map.groupBy(
    children.filter((child) => resolver.lacksParent(child.input, child) && isNamed(child)),
    ({ input, shared = [] }) => cellsId([...clues.map((clue) => textOf(clue, input)), ...shared]),
  );
  const own = clues.flatMap((clue) => fieldsOf(clue, link));
  const shared = link.shared.filter(({ ref }) => !own.some(({ via, column }) => (via[0]?.column ?? column) === ref));
  const rows = [...missing.values()].map(([child]) => [
    ...clues.flatMap((clue) => valuesOf(clue, child!.input, link)),
    ...shared.map((pair) => {
      const cell = child!.shared![link.shared.indexOf(pair)];
      return cell === undefined ? undefined : readerFor(pair.column.type)(cell);
    }),
  ]);
  const fields = [...own, ...shared.map(({ ref }) => columnField(ref))];
  return { headings: fields.map((field) => ({ field, textual: true })), rows };
}
