// Reads a Markdown table, as `--format markdown` writes it and people paste it.
import { RowlensError } from "../../base/errors.ts";
import { gridBatches } from "./grid.ts";
import { linesOf } from "./lines.ts";
import type { FileOptions } from "./options.ts";
import type { Reading, RecordRow } from "./records.ts";

const RULE = /^\s*\|?(\s*:?-+:?\s*\|)*\s*:?-+:?\s*\|?\s*$/;
const CELL = /((?:[^\\|]|\\.?)*)(?:\||$)/gs;
const ESCAPED =
  /\\u(00[01][\da-f]|007f|00[89][\da-f]|202[89a-e]|206[6-9])|\\([!-\/:-@[-`{-~rt])|<br\s*\/?>|&(amp|lt|gt|quot);/g;
const SPELLED: Record<string, string> = { r: "\r", t: "\t", amp: "&", lt: "<", gt: ">", quot: '"' };

function isRule(line: string): boolean {
  return line.length < 10_000 && line.includes("|") && RULE.test(line);
}

/** Whether a text starts with a table: a row of names between bars, and a rule under it. */
export function startsWithMarkdownTable(sample: string): boolean {
  const lines = sample.split(/\r?\n/, 30);
  const rule = lines.findIndex(isRule);
  // Without its outer bars, a short rule such as `-|-` could be a row of values.
  return rule > 0 && /---|^\s*\|.*\|\s*$/.test(lines[rule]!) &&
    lines.slice(0, rule - 1).every((line) => !line.includes("|"));
}

function cellOf(text: string): string | null {
  const unescape = (_: string, code?: string, char?: string, entity?: string): string => {
    if (code) return String.fromCharCode(parseInt(code, 16));
    return SPELLED[char ?? entity ?? ""] ?? char ?? "\n";
  };
  return text.replace(/^ +| +$/g, "").replace(ESCAPED, unescape) || null;
}

function rowOf(text: string, line: number): RecordRow {
  const inside = text.trim().replace(/^\|/, "");
  const cells = [...inside.matchAll(CELL)].filter(({ index }) => index < inside.length);
  return { line, values: cells.map(([, cell]) => cellOf(cell!)), full: true };
}

async function* tableRows(text: AsyncIterable<string>, { skip = 0, notice }: FileOptions): AsyncGenerator<RecordRow[]> {
  let place: "above" | "inside" | "below" = "above";
  let previous = "";
  let line = skip;
  for await (const lines of linesOf(text)) {
    const rows: RecordRow[] = [];
    for (const text of lines) {
      line++;
      if (place === "inside" && !text.includes("|")) place = "below";
      if (place === "inside") rows.push(rowOf(text, line));
      else if (isRule(text) && place === "below") {
        throw new RowlensError("bad_file", `line ${line - 1}: a second table starts here`, "Give each its own file.");
      } else if (isRule(text)) {
        rows.push(rowOf(previous, line - 1));
        place = "inside";
      } else if ((place === "above" ? previous : text).trim() !== "") {
        notice?.(`text ${place} the table was passed over.`);
      }
      previous = text;
    }
    yield rows;
  }
  if (place === "above") {
    throw new RowlensError(
      "bad_file",
      "it has no Markdown table",
      "Put a rule such as |---|---| under the header. If it is not Markdown, leave out --input-format.",
    );
  }
}

/** `text` starts after the lines that `--skip` names. */
export function openMarkdown(text: () => AsyncIterable<string>, options: FileOptions): Reading {
  options.notice?.(
    "Markdown writes NULL and empty text alike, and keeps no outer spaces. An empty cell is read as NULL.",
  );
  return {
    textual: true,
    batches: () => gridBatches(tableRows(text(), options), { ...options, skip: options.skip ?? 0 }),
  };
}
