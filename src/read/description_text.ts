// A description as a person reads it: a heading, and a table of fields.
import { TEXT } from "../values/types.ts";
import { inputText } from "../values/write.ts";
import type { Description, FieldFacts } from "./description.ts";
import { fixedRows, type Rows } from "./rows.ts";

function notesOf(facts: FieldFacts, onScreen: boolean | undefined): string {
  const words = (["key", "required", "auto", "generated"] as const).filter((word) => facts[word]);
  const valued = (["default", "title", "pattern", "choices", "weight"] as const).filter((word) =>
    facts[word] !== undefined
  );
  const guessed = facts.link?.guessed ? ["guessed"] : [];
  const more = onScreen ? [...guessed, ...facts.comment === undefined ? [] : [`comment: ${facts.comment}`]] : [];
  return [...words, ...valued.map((word) => `${word}: ${facts[word]}`), ...more].join(", ");
}

function remarkLines({ comment, checks = [], lists = [] }: Description): string[] {
  const listNames = lists.map(({ name, junction, guessed }) =>
    `${name}${junction ? ` (through ${junction})` : ""}${guessed ? " (guessed)" : ""}`
  );
  return [
    ...lists.length === 0 ? [] : [`lists: ${listNames.join(", ")}`],
    ...comment === undefined ? [] : [`comment: ${comment}`],
    ...checks.map(({ name, condition }) => `check${name === undefined ? "" : ` ${name}`}: ${condition}`),
  ];
}

export function fieldTable(description: Description, { onScreen }: { onScreen?: boolean }): Rows {
  const rows = description.fields.map((facts) => {
    const { name, column, type, link } = facts;
    return [
      name,
      column ?? "",
      type,
      link ? `${link.table}.${link.label.join(" + ") || link.ref}` : "",
      notesOf(facts, onScreen),
    ];
  });
  const columns = ["field", "column", "type", "link", "notes"].map((name) => ({ name, type: TEXT }));
  return fixedRows(columns, rows);
}

/** What stands above the table of fields. */
export function headingOf(description: Description, { onScreen }: { onScreen?: boolean }): string {
  const allowed = description.allow.join(", ") || "nothing";
  const keyNames = description.key.join(", ") || "none";
  const lines = [
    `${description.name}${description.description ? `: ${description.description}` : ""}`,
    `${description.view ? "view" : "table"} ${description.table}, key ${keyNames}, allows ${allowed}`,
    ...(["value", "order", "fixed", "where"] as const).flatMap((key) =>
      description[key] ? `${key}: ${inputText(description[key])}` : []
    ),
    ...onScreen ? remarkLines(description) : [],
  ];
  return lines.join("\n");
}
