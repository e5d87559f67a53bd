// Writes of every kind to the table `t` of a drawn schema. Some break a constraint.
import * as fc from "fast-check";
import type { WriteOptions, WriteResult } from "../../src/library/options.ts";
import { type Database, RowlensError } from "../../src/mod.ts";

const SINGLE = [
  "insert",
  "update key",
  "update filter",
  "update set",
  "key change",
  "delete key",
  "delete filter",
  "upsert",
] as const;
const IMPORTS = ["import insert", "import upsert", "import update", "import ensure"] as const;
export const KINDS = [...SINGLE, ...IMPORTS, "batch"] as const;

export interface DrawnRecord {
  id: number;
  k: string;
  n: number;
}

export interface DrawnWrite {
  kind: (typeof KINDS)[number];
  /** A row that the table starts with. */
  key: number;
  records: DrawnRecord[];
}

const oldId = fc.integer({ min: 1, max: 6 });
const newId = fc.integer({ min: 7, max: 14 });

function mostly<T>(usual: fc.Arbitrary<T>, rare: fc.Arbitrary<T>): fc.Arbitrary<T> {
  return fc.oneof({ arbitrary: usual, weight: 7 }, { arbitrary: rare, weight: 1 });
}

function idFor(kind: DrawnWrite["kind"]): fc.Arbitrary<number> {
  if (kind === "import update") return mostly(oldId, newId);
  return /upsert|ensure/.test(kind) ? fc.oneof(oldId, newId) : mostly(newId, oldId);
}

export function writeOf(kind: DrawnWrite["kind"]): fc.Arbitrary<DrawnWrite> {
  const n = mostly(fc.integer({ min: 0, max: 3 }), fc.constantFrom(-1, 7));
  const record = fc.tuple(idFor(kind), mostly<number | null>(fc.constant(null), oldId), n)
    .map(([id, taken, n]) => ({ id, k: `k${taken ?? id}`, n }));
  const records = fc.uniqueArray(record, {
    minLength: 2,
    maxLength: 3,
    comparator: (a, b) => a.id === b.id || a.k === b.k,
  });
  return fc.record({ kind: fc.constant(kind), key: oldId, records });
}

export const drawnWrite: fc.Arbitrary<DrawnWrite> = fc.constantFrom(...KINDS).chain(writeOf);

/** Runs the write. Every row that it adds or changes gets `mark` in its column `s`. */
export function send(
  library: Database,
  write: DrawnWrite,
  mark: string,
  options: WriteOptions = {},
): Promise<WriteResult> {
  const { kind, key } = write;
  const t = library.lens("t");
  const records = write.records.map((record) => ({ ...record, s: mark }));
  const first = records[0]!;
  const { id, k, n, s } = first;
  switch (kind) {
    case "insert":
      return t.insert(first, options);
    case "upsert":
      return t.upsert(first, options);
    case "update key":
      return t.update({ k, n, s }, { key, ...options });
    case "update filter":
      return t.update({ n, s }, { where: `id >= ${key}`, ...options });
    case "update set":
      return t.update({ s }, { where: `id <= ${key}`, set: "n = n + 1", ...options });
    case "key change":
      return t.update({ id, s }, { key, ...options });
    case "delete key":
      return t.delete({ key, ...options });
    case "delete filter":
      return t.delete({ where: `id >= ${key} and id <= ${key + 2}`, ...options });
    case "batch":
      return library.batch([
        { op: "delete", target: "t", where: `id = ${key}` },
        { op: "update", target: "t", where: `id = ${key % 6 + 1}`, record: { n, s } },
        { op: "insert", target: "t", record: records[1] },
      ], options);
    default:
      return t.insertMany(records, { mode: kind.slice("import ".length) as "insert", ...options });
  }
}

/** The call's result, or its refusal. A failure that is no refusal is thrown on. */
export function orRefusal(call: Promise<WriteResult>): Promise<WriteResult | RowlensError> {
  return call.catch((error) => {
    const refusals = ["constraint", "conflict", "forbidden", "not_found", "bad_value"];
    if (!(error instanceof RowlensError)) throw error;
    if (refusals.includes(error.code) || /this role (lacks|may not)/.test(error.message)) return error;
    throw error;
  });
}
