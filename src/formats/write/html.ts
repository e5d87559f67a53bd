import { RowlensError } from "../../base/errors.ts";
import { add, type Decimal, formatDecimal, parseDecimal } from "../../values/decimal.ts";
import { textOf } from "../../values/read.ts";
import { isNumeric, type Value } from "../../values/types.ts";
import { markupText } from "../escape.ts";
import { type FormatOptions, framed, type Output, type Tabular } from "../format.ts";
import { columnAt } from "./shape.ts";

const ZERO: Decimal = { units: 0n, scale: 0 };

/** A table element. With `by`, each run of rows with one value is a group under that value, with its own totals. */
export function writeHtml(rows: Tabular, { by, totals = [], header }: FormatOptions): Output {
  const names = rows.columns.map(({ name }) => name);
  const grouped = by === undefined ? -1 : columnAt(names, by);
  const summed = totals.map((name) => columnAt(names, name));
  const odd = summed.find((at) => !isNumeric(rows.columns[at]!.type) && rows.columns[at]!.type.kind !== "any");
  if (odd !== undefined) {
    throw new RowlensError("usage", `${names[odd]} is not a number, so it has no total`, "Take it out of --totals.");
  }
  const sums = { subtotal: names.map(() => ZERO), total: names.map(() => ZERO) };
  let group: string | null | undefined;

  function line(cells: string[], { tag = "td", kind = "" } = {}): string {
    const cell = (text: string, i: number): string =>
      `<${tag}${isNumeric(rows.columns[i]!.type) ? ' align="right"' : ""}>${markupText(text)}</${tag}>`;
    return `<tr${kind && ` class="${kind}"`}>${cells.map(cell).join("")}</tr>\n`;
  }

  function totalLine(kind: keyof typeof sums): string {
    const title = names.findIndex((_, i) => !summed.includes(i));
    const caption = kind === "total" ? "Total" : "Subtotal";
    const cells = sums[kind].map((sum, i) => {
      if (summed.includes(i)) return formatDecimal(sum);
      return i === title ? caption : "";
    });
    sums[kind].fill(ZERO);
    return summed.length > 0 ? line(cells, { kind }) : "";
  }

  function endGroup(): string {
    if (group === undefined) return "";
    return `${grouped < 0 ? "" : totalLine("subtotal")}</tbody>\n`;
  }

  function row(values: Value[]): string {
    const next = grouped < 0 || values[grouped] === null ? null : String(values[grouped]);
    const heading = grouped < 0
      ? ""
      : `<tr class="group"><th colspan="${names.length}" scope="rowgroup">${markupText(next ?? "")}</th></tr>\n`;
    const start = next === group ? "" : `${endGroup()}<tbody>\n${heading}`;
    group = next;
    for (const at of summed) {
      for (const list of Object.values(sums)) list[at] = add(list[at]!, parseDecimal(textOf(values[at]!)) ?? ZERO);
    }
    return start + line(values.map(textOf));
  }

  const titles = header === false ? "" : `<thead>\n${line(names, { tag: "th" })}</thead>\n`;
  return framed(rows, {
    head: `<meta charset="utf-8">\n<table>\n${titles}`,
    row,
    tail: () => `${endGroup()}${summed.length > 0 ? `<tfoot>\n${totalLine("total")}</tfoot>\n` : ""}</table>\n`,
  });
}
