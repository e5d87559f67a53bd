// What someone who edits a query's rows in a workbook needs to know of each column.
import { quoted } from "../base/errors.ts";
import type { Notes } from "../base/notes.ts";
import type { Connection } from "../connection/connection.ts";
import type { Choices, ColumnGuide } from "../formats/format.ts";
import { offeredLabels } from "../labels/offered_labels.ts";
import type { Field, Lens } from "../lens/lens.ts";
import { planQuery } from "../query/planner.ts";
import type { Query } from "../query/query.ts";

/** A longer list is of little use to scroll through, and makes every export of its children large. */
const MOST_LABELS = 10_000;

interface GuideContext {
  connection: Connection;
  notes: Notes;
}

async function labelChoices(
  { connection, notes }: GuideContext,
  lens: Lens,
  field: Field,
): Promise<Choices | undefined> {
  const values = await offeredLabels(connection, { lens, field, most: MOST_LABELS });
  if (values) return { of: "labels", values };
  notes.add(
    `${quoted(field.name)} has more than ${MOST_LABELS} labels, so it has no drop-down. A label can still be typed.`,
  );
  return undefined;
}

async function choicesOf(context: GuideContext, lens: Lens, field: Field): Promise<Choices | undefined> {
  const { column, labelled, rules, via, own } = field;
  const isWritable = lens.spec.allow.some((right) => right === "insert" || right === "update");
  if (!isWritable || via.length > 0 || own || column.generated || lens.fixed.includes(column)) return undefined;
  if (rules.choices) return { of: "choices", values: rules.choices };
  if (labelled) return await labelChoices(context, lens, field);
  if (column.type.choices) return { of: "choices", values: column.type.choices };
  return column.type.kind === "boolean" ? { of: "truths", values: [true, false] } : undefined;
}

/** A guide for each field of a query, unless it groups its rows. Without `choices`, nothing is read from the database. */
export async function columnGuides(
  context: GuideContext,
  lens: Lens,
  { query, choices }: { query: Query; choices: boolean },
): Promise<ColumnGuide[]> {
  const { fields = [] } = await planQuery(lens, context.connection.dialect, query);
  const guides: ColumnGuide[] = [];
  for (const { expr } of fields) {
    const field = expr.kind === "path" ? await lens.field(expr.path) : undefined;
    guides.push({
      identifies: field && Boolean(field.link || field.via.length > 0 || lens.key.includes(field.column)),
      choices: field && choices ? await choicesOf(context, lens, field) : undefined,
    });
  }
  return guides;
}
