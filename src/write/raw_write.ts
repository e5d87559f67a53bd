// Raw SQL as a write: it is counted and guarded, but neither shown nor saved.
import { RowlensError } from "../base/errors.ts";
import { recordOf } from "../base/json.ts";
import { findByName } from "../base/names.ts";
import type { Notes } from "../base/notes.ts";
import { distinctColumns } from "../read/rows.ts";
import type { Reply } from "../sql/driver.ts";
import { Template } from "../sql/placeholders.ts";
import type { RawStatement } from "../sql/raw_statement.ts";
import { verbOf } from "../sql/read_only_check.ts";
import { rowsReader } from "../values/read.ts";
import type { WriteSummary } from "./summary.ts";
import type { Write } from "./write.ts";

const COUNTERS = { insert: "inserted", update: "updated", delete: "deleted" } as const;

export function tallied(write: Write, { tokens }: RawStatement, { count, columns, rows }: Reply): WriteSummary["rows"] {
  const verb = verbOf(tokens);
  if (verb !== "select") {
    write.parts.tally.add(Object.hasOwn(COUNTERS, verb) ? COUNTERS[verb as "insert"] : "affected", count);
  }
  const names = distinctColumns(columns).map(({ name }) => name);
  return columns.length > 0 ? rowsReader(columns)(rows).map((row) => recordOf(names, row)) : undefined;
}

export async function executeEach(
  write: Write,
  raw: RawStatement,
  { notes, file, args }: { notes: Notes; file: string; args: object },
): Promise<void> {
  const { openRecords } = await import("../formats/read/open_records.ts");
  const names = new Template(raw.tokens).names;
  using input = await openRecords(file, {
    ...args,
    knows: (name) => findByName(names.map((name) => ({ name })), name) !== undefined,
    notice: (note) => notes.add(note),
  });
  for await (const batch of input.batches()) {
    const headers = batch.names.map((name, at) => ({ name, at }));
    for (const { line, values, error } of batch.rows) {
      try {
        if (error) throw error;
        const given = names.flatMap((name) =>
          [findByName(headers, name)].flatMap((header) => header ? [[name, values[header.at] ?? null] as const] : [])
        );
        const params = {
          positional: names.length > 0 ? [] : values.map((value) => value ?? null),
          named: new Map(given),
        };
        tallied(write, raw, await write.connection.run(raw.bind(params)));
      } catch (error) {
        throw error instanceof RowlensError ? error.at(`${input.name} line ${line}`, { line }) : error;
      }
    }
  }
}
