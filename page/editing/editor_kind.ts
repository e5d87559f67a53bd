// Which editor a field gets, and what its text means.
import type { StagedCell } from "../data/staging.ts";
import type { FieldFacts } from "../data/types.ts";

const LONGEST_LINE = 80;

const EXAMPLES: Record<string, string> = {
  date: "YYYY-MM-DD",
  time: "HH:MM:SS",
  timestamp: "YYYY-MM-DD HH:MM:SS",
  binary: "\\x00ff",
};

/** A link whose parent has no label shows its key, and is typed as one. */
export function isLabelled({ link, name }: FieldFacts): boolean {
  return link !== undefined && link.keyField !== name;
}

export function isNumeric(field: FieldFacts): boolean {
  return !isLabelled(field) && ["integer", "decimal", "float"].includes(field.kind);
}

export function choicesOf({ kind, choices }: FieldFacts): readonly string[] | undefined {
  return kind === "boolean" ? ["true", "false"] : choices;
}

export function editorKind(field: FieldFacts, text: string): "picker" | "choices" | "long" | "line" {
  if (isLabelled(field)) return "picker";
  if (choicesOf(field)) return "choices";
  const isLong = field.kind === "json" || field.kind === "array" || text.length > LONGEST_LINE || /[\r\n]/.test(text);
  return isLong ? "long" : "line";
}

/** Numbers and dates are typed as text too, since the browser's own inputs round them and move them between zones. */
export function inputHints(field: FieldFacts): { placeholder?: string; spellcheck: false; autocomplete: "off" } {
  return { placeholder: EXAMPLES[field.kind], spellcheck: false, autocomplete: "off" };
}

export function holdsText(field: FieldFacts): boolean {
  return !isLabelled(field) && (field.kind === "text" || field.kind === "any");
}

/** Only text can be empty. A text area drops carriage returns, so a value that ended its lines with them gets them back. */
export function typedCell(field: FieldFacts, text: string, before: string): StagedCell {
  if (text === "" && !holdsText(field)) return { input: null };
  const hadReturns = before.includes("\r\n") && !/(?<!\r)\n/.test(before);
  return { input: hadReturns ? text.replace(/\r?\n/g, "\r\n") : text };
}
