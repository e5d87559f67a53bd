// The shapes of the server's answers. The page imports nothing else from the server's code, and these only as types.
import type { Change, WriteSummary } from "../../src/write/summary.ts";

export type { ErrorReport } from "../../src/base/errors.ts";
export type { PickChoice, Picked } from "../../src/labels/choices.ts";
export type { About } from "../../src/operations/for_editors.ts";
export type { Description, FieldFacts, ListFacts } from "../../src/read/description.ts";
export type { Schema, SchemaTable } from "../../src/read/schema_picture.ts";
export type { Change };

/** A value as the server gives it. A number that a float would respell is raw JSON, which `textOf` spells. */
export type Value = unknown;
export type Values = Record<string, Value>;
export type Request = { op: string } & Record<string, unknown>;

export interface RowsResult {
  columns: string[];
  rows: Value[][];
  truncated: boolean;
  next?: string;
  total?: number;
  clipped?: string[];
  notes?: string[];
}

export type WriteResult = Omit<WriteSummary, "rows" | "changes"> & { changes?: Change[]; truncated?: boolean };
