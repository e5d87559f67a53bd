import { counted } from "../base/errors.ts";
import { stringifyJson } from "../base/json.ts";
import { paint, visible } from "../formats/escape.ts";
import { sameValue } from "../values/read.ts";
import type { Value } from "../values/types.ts";
import type { Change, WriteSummary } from "../write/summary.ts";

const SHOWN_CHANGES = 200;
const MARKS = { insert: ["+", "green"], update: ["~", "yellow"], delete: ["-", "red"] } as const;

function shown(value: unknown): string {
  return visible(stringifyJson(value));
}

function keyText(key: Record<string, Value> | null | undefined): string {
  return Object.entries(key ?? {}).map(([name, value]) => `${visible(name)}=${shown(value)}`).join(" ");
}

function changeText({ op, target, key, before, after }: Change, color: boolean | undefined): string {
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
  return [paint([mark, target && visible(target), keyText(key)].filter(Boolean).join(" "), hue, color), ...fields].join(
    "\n    ",
  );
}

/** A write's outcome for people: its diff if it has one, and a sentence. */
export function writeText(summary: WriteSummary, color: boolean | undefined): string {
  const { changes = [], dryRun, key, unchanged, rejected } = summary;
  const verbs = { inserted: "insert", updated: "update", deleted: "delete", affected: "touch" } as const;
  const done = (Object.keys(verbs) as (keyof typeof verbs)[]).flatMap((name) =>
    summary[name] ? [`${dryRun ? verbs[name] : name} ${counted(summary[name], "row")}`] : []
  );
  const aside = (verb: string, tables = {}): string[] =>
    Object.entries<number>(tables).map(([table, rows]) => `${counted(rows, "row")} of ${visible(table)} ${verb}`);
  const notes = [
    ...unchanged ? [`${unchanged} unchanged`] : [],
    ...rejected ? [`${rejected} rejected`] : [],
    ...aside("added for labels", summary.created),
    ...aside("changed with them", summary.cascaded),
    ...summary.value === undefined ? [] : [`its value was ${shown(summary.value)}`],
  ];
  const sentence = [
    `${dryRun ? "would " : ""}${done.join(", ") || (dryRun ? "change no rows" : "changed no rows")}${
      key ? ` (${keyText(key)})` : ""
    }`,
    ...notes,
  ].join("; ");
  return [
    ...changes.slice(0, SHOWN_CHANGES).map((change) => changeText(change, color)),
    ...changes.length > SHOWN_CHANGES
      ? [`... and ${changes.length - SHOWN_CHANGES} more, which --format json lists`]
      : [],
    `${sentence[0]!.toUpperCase()}${sentence.slice(1)}.${dryRun ? " Dry run: nothing was kept." : ""}\n`,
  ].join("\n");
}
