// Adds many records in their order, as few statements as their shapes allow.
import { RowlensError } from "../base/errors.ts";
import type { Fields } from "../base/pairs.ts";
import type { Lens } from "../lens/lens.ts";
import type { Expressions } from "../query/expressions.ts";
import type { Cell } from "../values/types.ts";
import { apartFromLists, assignmentsOf } from "./assignments.ts";
import { withNestedPaths } from "./receivers.ts";
import { Refused } from "./refused_rows.ts";
import { RowConverter } from "./row_converter.ts";
import { Upsert } from "./upsert.ts";
import type { Write } from "./write.ts";

interface ManyRequest extends Pick<Expressions, "set" | "setSql"> {
  records: readonly Fields[];
  check: boolean;
  createLinks?: boolean;
}

/** Neighbouring records that give the same fields. `start` is the first one's place among all. */
interface Run {
  start: number;
  records: Fields[];
}

function placed(error: unknown, place: number): unknown {
  return error instanceof RowlensError ? error.at(`record ${place + 1}`, { record: place + 1 }) : error;
}

function hasSameNames(a: Fields, b: Fields): boolean {
  return a.names.length === b.names.length && a.names.every((name) => b.names.includes(name));
}

async function runsOf(lens: Lens, records: readonly Fields[]): Promise<Run[]> {
  const runs: Run[] = [];
  for (const [start, given] of records.entries()) {
    const record = await withNestedPaths(lens, given);
    const last = runs.at(-1);
    if (last && hasSameNames(last.records[0]!, record)) last.records.push(record);
    else runs.push({ start, records: [record] });
  }
  return runs;
}

/** A record may name an earlier one as its parent, so one that is refused is tried again once those are stored. */
async function insertInputs(upsert: Upsert, inputs: unknown[][], start: number): Promise<(Cell[] | undefined)[]> {
  const ids: (Cell[] | undefined)[] = [];
  let end = inputs.length;
  while (ids.length < inputs.length) {
    const some = inputs.slice(ids.length, end);
    try {
      const merged = await upsert.merge(some, { ids: true });
      for (const place of some.keys()) ids.push(merged.ids.get(place));
      for (const resolver of upsert.converter.plan.resolvers) resolver.forget();
      end = inputs.length;
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      const first = some.findIndex((_, place) => error.errors.has(place));
      if (first === 0) throw placed(error.errors.get(0), start + ids.length);
      end = ids.length + first;
    }
  }
  return ids;
}

/** Gives each new row's id, where the database tells it. */
export async function insertMany(write: Write, lens: Lens, request: ManyRequest): Promise<(Cell[] | undefined)[]> {
  const { check, createLinks } = request;
  let ids: (Cell[] | undefined)[] = [];
  lens.require("insert");
  for (const { start, records } of await runsOf(lens, request.records)) {
    const record = records[0]!;
    const { headings, values, lists } = await assignmentsOf(write.connection, lens, { ...request, record })
      .catch((error) => Promise.reject(placed(error, start)));
    const inputs: unknown[][] = [];
    for (const other of records) {
      const inOrder = { ...record, values: record.names.map((name) => other.values[other.names.indexOf(name)]) };
      const { fields, lists: given } = await apartFromLists(lens, inOrder);
      const assigned = values.slice(fields.names.length, headings.length);
      inputs.push([...fields.values, ...assigned, ...given.map(({ value }) => value)]);
    }
    const converter = await RowConverter.create(write, lens, { headings, lists, check, createLinks });
    ids = ids.concat(await insertInputs(await Upsert.create(converter, "insert", undefined), inputs, start));
  }
  return ids;
}
