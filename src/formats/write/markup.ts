// The neat, Markdown and XML writers.
import { quoted, RowlensError } from "../../base/errors.ts";
import { textOf } from "../../values/read.ts";
import { isNumeric, type Value } from "../../values/types.ts";
import { markupText, visible } from "../escape.ts";
import { type FormatOptions, framed, type Output, type Tabular } from "../format.ts";

const XML_NAME = /^(?!xml)[A-Z_][\w.-]*$/i;

/** A row a line, each value as a Perl programmer would write it. */
export function writeNeat(rows: Tabular, { header }: FormatOptions): Output {
  const quote = (text: string): string => `'${visible(text.replace(/['\\]/g, "\\$&"))}'`;
  const neat = (value: Value): string => {
    if (value === null) return "undef";
    return typeof value === "number" || typeof value === "boolean" ? String(value) : quote(String(value));
  };
  const line = (row: Value[]): string => `${row.map(neat).join(", ")}\n`;
  return framed(rows, { head: header === false ? "" : line(rows.columns.map(({ name }) => name)), row: line });
}

export function writeMarkdown(rows: Tabular): Output {
  const escape = (text: string): string =>
    text.replace(/[\\|`*[\]~]|(?<![\p{L}\d])_|_(?![\p{L}\d])/gu, "\\$&").replace(/[&<>]/g, markupText).split(/\r?\n/)
      .map(visible).join("<br>");
  const line = (cells: string[]): string => `| ${cells.join(" | ")} |\n`;
  const head = line(rows.columns.map(({ name }) => escape(name))) +
    line(rows.columns.map(({ type }) => isNumeric(type) ? "---:" : "---"));
  return framed(rows, { head, row: (row) => line(row.map((value) => escape(textOf(value)))) });
}

/** A field whose name XML cannot have as a tag becomes `<field name="…">`. */
export function writeXml(rows: Tabular, { recordTag = "row", indent = 2 }: FormatOptions): Output {
  if (!XML_NAME.test(recordTag)) {
    throw new RowlensError("usage", `${quoted(recordTag)} cannot be an XML tag`, "Use letters, digits, _ and -.");
  }
  const margin = (depth: number): string => indent > 0 ? `\n${" ".repeat(Math.min(indent, 16) * depth)}` : "";
  const tags = rows.columns.map(({ name }) =>
    XML_NAME.test(name) ? { open: name, close: name } : { open: `field name="${markupText(name)}"`, close: "field" }
  );
  const element = (value: Value, i: number): string => {
    const { open, close } = tags[i]!;
    if (value === null) return `${margin(2)}<${open} null="true"/>`;
    return `${margin(2)}<${open}>${markupText(String(value))}</${close}>`;
  };
  return framed(rows, {
    head: '<?xml version="1.0" encoding="UTF-8"?>\n<rows>',
    row: (row) => `${margin(1)}<${recordTag}>${row.map(element).join("")}${margin(1)}</${recordTag}>`,
    tail: () => `${margin(0)}</rows>\n`,
  });
}
