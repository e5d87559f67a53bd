// What a write did, in words and as a diff.
import { counted } from "../base/errors.ts";
import { stringifyJson } from "../base/json.ts";
import { shellWord } from "../base/shell.ts";
import { paint, visible } from "../formats/escape.ts";
import { sameValue } from "../values/read.ts";
import type { Value } from "../values/types.ts";
import type { Change, WriteSummary } from "../write/summary.ts";
import type { Listed } from "../write/undo/history/listing.ts";
import type { Recorded } from "../write/undo/history/settings.ts";

const SHOWN_CHANGES = 200;
const MARKS = { insert: ["+", "green"], update: ["~", "yellow"], delete: ["-", "red"] } as const;

function shown(value: unknown): string {
  return visible(stringifyJson(value));
}

function keyText(key: Record<string, Value> | null | undefined): string {
  return Object.entries(key ?? {}).map(([name, value]) => `${visible(name)}=${shown(value)}`).join(" ");
}

interface Look {
  color?: boolean;
  terminal?: boolean;
}

export function changeText({ op, target, key, before, after }: Change, { color, terminal }: Look): string {
  const [mark, hue] = MARKS[op];
  const fields = Object.entries((after ?? before)!).flatMap(([name, value]) => {
    if (!before || !after) {
      return value === null || (key && Object.hasOwn(key, name))
        ? []
        : [`${visible(name)}: ${paint(shown(value), hue, color)}`];
    }
    return sameValue(before[name]!, value)
      ? []
      : [`${visible(name)}: ${paint(shown(before[name]), "red", color)} -> ${paint(shown(value), "green", color)}`];
  });
  if (terminal && op === "update" && fields.length === 0) fields.push("(no field that the lens shows is changed)");
  const heading = [mark, target && visible(target), keyText(key)].filter(Boolean).join(" ");
  return [paint(heading, hue, color), ...fields].join("\n    ");
}

/** Such as "inserted 2 rows, deleted 1 row". */
function countsText(summary: WriteSummary): string {
  const { dryRun } = summary;
  const verbs = { inserted: "insert", updated: "update", deleted: "delete", affected: "touch" } as const;
  const done = (Object.keys(verbs) as (keyof typeof verbs)[]).flatMap((name) =>
    summary[name] ? [`${dryRun ? verbs[name] : name} ${counted(summary[name], "row")}`] : []
  );
  const rows = summary.addedToLists || summary.removedFromLists ? "only lists" : "no rows";
  if (dryRun) return `would ${done.join(", ") || `change ${rows}`}`;
  return done.join(", ") || `changed ${rows}`;
}

function otherTables(verb: string, counts = {}): string[] {
  return Object.entries<number>(counts).map(([table, rows]) => `${counted(rows, "row")} of ${visible(table)} ${verb}`);
}

function sentenceOf(summary: WriteSummary): string {
  const { key, unchanged, rejected } = summary;
  const clauses = [countsText(summary) + (key ? ` (${keyText(key)})` : "")];
  if (unchanged) clauses.push(`${unchanged} unchanged`);
  if (rejected) clauses.push(`${rejected} rejected`);
  clauses.push(...otherTables("added", summary.addedToLists));
  clauses.push(...otherTables("removed", summary.removedFromLists));
  clauses.push(...otherTables("added for labels", summary.created));
  if (summary.skipped) clauses.push(`${summary.skipped} passed over`);
  clauses.push(...otherTables("taken away again", summary.removed));
  clauses.push(...otherTables(`${summary.deleted ? "deleted or " : ""}changed with them`, summary.cascaded));
  clauses.push(...otherTables("detached", summary.detached));
  clauses.push(...otherTables("moved", summary.moved));
  clauses.push(...otherTables("dropped as repeats", summary.dropped));
  if (summary.value !== undefined) clauses.push(`its value was ${shown(summary.value)}`);
  const text = clauses.join("; ");
  return `${text[0]!.toUpperCase()}${text.slice(1)}.`;
}

/** A write's entry in the history, and what chose its database. Without those flags, an undo would go to another. */
export interface WayBack extends Recorded {
  db?: string;
  config?: string;
}

/** A path or a profile is spelled out. An address is not, since it may hold a password. */
function choosingFlags({ db, config }: WayBack): string {
  const configFlag = config ? ` --config ${shellWord(config)}` : "";
  if (!db) return configFlag;
  return /[:=@]/.test(db) ? `${configFlag}, with that database as --db` : `${configFlag} --db ${shellWord(db)}`;
}

function changedNothing({ inserted, updated, deleted, ...others }: WriteSummary): boolean {
  const { skipped, created, removed, addedToLists, removedFromLists } = others;
  return inserted + updated + deleted === 0 && !(skipped || created || removed || addedToLists || removedFromLists);
}

function wayBack(recorded: WayBack, summary: WriteSummary): string {
  const { id, problem, reverses } = recorded;
  if (problem !== undefined) return `It cannot be undone: ${visible(problem)}.`;
  if (changedNothing(summary)) return "";
  const command = reverses ? `To redo: rowlens undo ${id}` : "To take it back: rowlens undo";
  return command + visible(choosingFlags(recorded));
}

/** The line above a write of the history. */
function titleOf(
  { id, time, command, undone }: WriteSummary & Partial<Pick<Listed, "id" | "time" | "command" | "undone">>,
): string[] {
  if (id === undefined) return [];
  return [`Write ${id}, at ${time}${undone ? ", now undone" : ""}: ${visible(command!)}`];
}

/** A write's outcome for people: its diff if it has one, and a sentence. */
export function writeText(summary: WriteSummary, { recorded, ...look }: Look & { recorded?: WayBack } = {}): string {
  const { changes = [], dryRun } = summary;
  const lines = [
    ...titleOf(summary),
    ...Iterator.from(changes).take(SHOWN_CHANGES).map((change) => changeText(change, look)),
  ];
  if (changes.length > SHOWN_CHANGES) {
    lines.push(`... and ${changes.length - SHOWN_CHANGES} more, which --format json lists`);
  }
  for (const [name, counts] of Object.entries(summary.tables ?? {})) {
    if (counts.inserted + counts.updated + counts.deleted > 0) {
      lines.push(`${visible(name)}: ${countsText({ ...counts, dryRun })}`);
    }
  }
  const closing = dryRun ? "Dry run: nothing was kept." : recorded && wayBack(recorded, summary);
  lines.push([sentenceOf(summary), closing].filter(Boolean).join(" "));
  return `${lines.join("\n")}\n`;
}
