// A label in a filter that no parent has is no error, but is likely not what was meant, so it gets a note.
import { quoted } from "../base/errors.ts";
import { didYouMean } from "../base/names.ts";
import type { Notes } from "../base/notes.ts";
import type { Connection } from "../connection/connection.ts";
import { childrenOf, type Expr, type ListExpr, type Literal } from "../filter/tree.ts";
import { type Field, labelField, type Lens, OWN_LABEL } from "../lens/lens.ts";
import { looksLikeKey } from "../query/label_text.ts";
import { isLinkTerm, LinkConditions } from "../query/link_conditions.ts";
import { Source } from "../query/source.ts";
import { withLists } from "../query/with_lists.ts";
import { raw } from "../sql/fragment.ts";
import { displayName } from "../sql/schema.ts";
import { selectSql } from "../sql/statements.ts";
import { isNumeric } from "../values/types.ts";
import { inputText } from "../values/write.ts";
import { ParentIndex, Parents } from "./parents.ts";

/** Each takes a query, so of a long list only the first are looked for. */
const MOST_CHECKED = 20;
/** The nearest labels are looked for among this many, so that a miss stays quick on a large parent. */
export const MOST_COMPARED = 50_000;

/** A value that a filter holds a field equal to. */
interface Mention {
  path: string;
  value: Literal;
}

function ownMentions(expr: Expr): Mention[] {
  const isEquality = expr.kind === "in" ||
    (expr.kind === "compare" && (expr.operator === "=" || expr.operator === "<>"));
  const sides = isEquality ? childrenOf(expr) : [];
  const subject = sides.find((side) => side.kind === "path");
  if (!subject) return [];
  return sides.flatMap((side) =>
    side.kind === "literal" && side.value !== null ? [{ path: subject.path, value: side }] : []
  );
}

function mentionsIn(expr: Expr): Mention[] {
  return [...ownMentions(expr), ...childrenOf(expr).flatMap(mentionsIn)];
}

function listTestsIn(expr: Expr): ListExpr[] {
  return expr.kind === "list" ? [expr] : childrenOf(expr).flatMap(listTestsIn);
}

/** The mentions that a row's matching leaves in doubt: all but those that every matching row must have. */
function unprovenIn(expr: Expr): Mention[] {
  if (expr.kind === "and") return expr.items.flatMap(unprovenIn);
  return expr.kind === "compare" && expr.operator === "=" ? [] : mentionsIn(expr);
}

async function labelIn(lens: Lens, { path, value }: Mention): Promise<Field | undefined> {
  const field = await lens.field(path);
  if (!field.labelled) return looksLikeKey(value.value, field.column.type) ? undefined : await lens.labelTwin(field);
  const isKey = field.takesKey && isNumeric(field.column.type) && looksLikeKey(value.value, field.column.type);
  return isKey ? undefined : field;
}

async function noteFor(connection: Connection, field: Field, value: Literal): Promise<string | undefined> {
  const { dialect } = connection;
  const link = field.link!;
  const source = new Source(await link.parent(), dialect);
  const label = await source.field(labelField(link, field.name));
  const scope = await source.scope();
  if (!isLinkTerm(label)) return undefined;
  const behind = { ...label.behind, takesKey: field.takesKey, hidesKey: field.hidesKey };
  const test = await new LinkConditions(source, { ...label, behind }).among([value]);
  const select = { columns: [raw("1")], from: source.from(), where: [...scope, test], limit: 1 };
  if ((await connection.run(selectSql(dialect, select))).rows.length > 0) return undefined;

  const text = inputText(value.value);
  const index = new ParentIndex(new Parents(connection, { source, terms: [behind.key, label], scope }), 1);
  await index.findNearest(new Set([text]), MOST_COMPARED);
  const asKey = /^\d+$/.test(text) && !field.hidesKey ? `For the row with that key, write "#${text}".` : "";
  const advice = didYouMean(index.nearest(text)) || asKey;
  return `${field.name}: no ${displayName(link.table)} is named ${quoted(text)}. ${advice}`.trim();
}

/** Notes each label in a filter that no parent has. `matched` says that the filter found a row. */
export async function noteUnknownLabels(
  { connection, notes }: { connection: Connection; notes: Pick<Notes, "add"> },
  lens: Lens,
  given: Expr | undefined,
  { matched = false } = {},
): Promise<void> {
  if (!given) return;
  const filter = await withLists(lens, given);
  let checked = 0;
  for (const mention of matched ? unprovenIn(filter) : mentionsIn(filter)) {
    const field = await labelIn(lens, mention);
    if (!field || checked++ >= MOST_CHECKED) continue;
    const note = await noteFor(connection, field, mention.value);
    if (note) notes.add(note);
  }
  for (const { path, where } of listTestsIn(filter)) {
    const { listPathOf } = await import("../lens/list_paths.ts");
    const items = await (await listPathOf(lens, path))!.steps.at(-1)!.list.items();
    await noteUnknownLabels(
      { connection, notes: { add: (note) => notes.add(note.replace(OWN_LABEL, path)) } },
      items,
      where,
    );
  }
}
