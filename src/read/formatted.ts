import type { Format, FormatOptions, Output } from "../formats/format.ts";
import { writerOf } from "../formats/write/writers.ts";
import { fixedRows, type Rows } from "./rows.ts";

/** Rows as the content of a file, by the quick way where they have one. */
export async function* formatted(rows: Rows, format: Format, options: FormatOptions): Output {
  const write = await writerOf(format, rows.columns);
  const lineFormat = rows.lines &&
    (await import("../formats/write/transcode.ts")).lineFormat(format, rows.columns, options);
  let begun = false;
  for await (const lines of lineFormat ? rows.lines!(lineFormat) : []) {
    if (!begun) yield* write(fixedRows(rows.columns, []), options);
    begun = true;
    yield lines;
  }
  if (!begun) yield* write(rows, options);
}
