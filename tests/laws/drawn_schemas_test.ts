// Laws 1, 2, 3, 4 and 6 on schemas with triggers, rules, policies and the like, judged by every table of the database.
import assert from "node:assert/strict";
import { isDeepStrictEqual } from "node:util";
import * as fc from "fast-check";
import type { WriteResult } from "../../src/library/options.ts";
import { connect, type Database, RowlensError } from "../../src/mod.ts";
import { buildSchema, drawSchemas, type Feature, FEATURES, refill } from "../support/drawn_schema.ts";
import { type DrawnWrite, KINDS, orRefusal, send, writeOf } from "../support/drawn_write.ts";
import { onEngines, type Scratch } from "../support/scratch.ts";
import { type Snapshot, snapshotter, type StoredRow, unnamedDifferences } from "../support/snapshot.ts";

const MARK = "new";

interface Subject {
  db: Scratch;
  features: Feature[];
  library: Database;
  snapshot: () => Promise<Snapshot>;
}

type Outcome = "refused" | "not saved" | "undo refused" | "identical" | "named";

async function checkWriteBack({ db, features, library, snapshot }: Subject): Promise<void> {
  await refill(db, features);
  const before = await snapshot();
  const t = library.lens("t");
  const rows = await t.select().rows();
  // A row that the role may not update refuses the whole import, so the others are also written without it.
  const updatable = rows.filter(({ id }) => id !== 5 || !features.includes("row security"));
  for (const mode of ["update", "upsert", "ensure"] as const) {
    if (updatable.length < rows.length) await orRefusal(t.insertMany(rows, { mode }));
    await t.insertMany(updatable, { mode });
    assert.deepEqual(await snapshot(), before, `law 1: import in ${mode} mode`);
  }
  await t.upsert(rows[0]!);
  assert.deepEqual(await snapshot(), before, "law 1: upsert");
}

/** Whether a row holds what the write asked for. */
function isAsWritten({ kind, key, records }: DrawnWrite, row: StoredRow, was: StoredRow | undefined): boolean {
  const holds = (values: object) => Object.entries(values).every(([column, value]) => row[column] === String(value));
  const { id, k, n } = records[0]!;
  if (kind === "update key") return holds({ id: key, k, n });
  if (kind === "update filter") return Number(row.id) >= key && holds({ n, k: was?.k });
  if (kind === "update set") return Number(row.id) <= key && holds({ n: Number(was?.n) + 1, k: was?.k });
  if (kind === "key change") return holds({ id, k: `k${key}` });
  if (kind === "batch") return holds(records[1]!) || holds({ id: key % 6 + 1, n });
  return records.some(holds);
}

function checkStored(write: DrawnWrite, summary: WriteResult, before: StoredRow[], after: StoredRow[]): void {
  const marked = after.filter(({ s }) => s === MARK);
  for (const row of marked) {
    assert.ok(isAsWritten(write, row, before.find(({ id }) => id === row.id)), `law 2: ${JSON.stringify(row)}`);
  }
  if (/^(insert|upsert|import (insert|upsert|update))$/.test(write.kind) && !summary.unsaved?.t?.deleted) {
    const sent = write.kind.startsWith("import") ? write.records.length : 1;
    assert.equal(marked.length + (summary.skipped ?? 0), sent, "law 2: each row is stored, or said to be skipped");
  }
}

function countsOf({ inserted, updated, deleted, skipped }: WriteResult): object {
  return { inserted, updated, deleted, skipped };
}

function checkCounts({ kind }: DrawnWrite, summary: WriteResult, before: StoredRow[], after: StoredRow[]): void {
  const { inserted, updated, deleted } = summary;
  const replaced = summary.unsaved?.t?.deleted ?? 0;
  assert.equal(after.length - before.length, inserted - deleted - replaced, "law 6: the number of rows");
  // A row that was replaced may have been written first.
  if (replaced > 0) return;
  assert.equal(after.filter(({ s }) => s === MARK).length, inserted + updated, "law 6: the rows that were written");
  if (kind === "key change" || kind === "batch") return;
  const only = (rows: StoredRow[], others: StoredRow[]) =>
    rows.filter((row) => !others.some(({ id }) => id === row.id)).length;
  assert.deepEqual([only(after, before), only(before, after)], [inserted, deleted], "law 6: rows that came and went");
}

async function checkUndo({ db, library, snapshot }: Subject, before: Snapshot, written: WriteResult): Promise<Outcome> {
  const told = [...written.notes ?? []];
  const after = await snapshot();
  let undone = await orRefusal(library.undo(db.path("undo")));
  if (undone instanceof RowlensError) {
    assert.deepEqual(await snapshot(), after, "law 3: a refused undo");
    told.push(undone.message);
    undone = await orRefusal(library.undo(db.path("undo"), { force: true }));
  }
  if (undone instanceof RowlensError) {
    assert.deepEqual(await snapshot(), after, "law 3: a refused undo");
    assert.doesNotMatch(undone.message, /since the write/, "law 4: nobody else has written");
    return "undo refused";
  }
  const text = [...told, ...undone.notes ?? []].join("\n");
  const end = await snapshot();
  assert.deepEqual(
    unnamedDifferences(before, end, text),
    [],
    `law 4: ${unnamedDifferences(before, end, text)}, told: ${text}`,
  );
  return isDeepStrictEqual(before, end) ? "identical" : "named";
}

async function checkWrite(subject: Subject, write: DrawnWrite): Promise<Outcome> {
  const { db, features, library, snapshot } = subject;
  await refill(db, features);
  const before = await snapshot();
  const dry = await orRefusal(send(library, write, MARK, { dryRun: true }));
  assert.deepEqual(await snapshot(), before, "law 3: a dry run");

  const saved = await orRefusal(send(library, write, MARK, { undo: db.path("undo") }));
  if (saved instanceof RowlensError) assert.deepEqual(await snapshot(), before, "law 3: a refusal with undo");
  const real = saved instanceof RowlensError ? await orRefusal(send(library, write, MARK)) : saved;
  const after = await snapshot();
  if (real instanceof RowlensError) {
    assert.deepEqual(after, before, "law 3: a refusal");
    assert.ok(dry instanceof RowlensError, `law 6: the dry run passed, and then ${real.message}`);
    return "refused";
  }
  if (dry instanceof RowlensError) assert.fail(`law 6: only the dry run was refused: ${dry.message}`);
  assert.deepEqual(countsOf(real), countsOf(dry), "law 6: a dry run's counts");
  checkStored(write, dry, before.t!, after.t!);
  checkCounts(write, dry, before.t!, after.t!);
  return saved instanceof RowlensError ? "not saved" : await checkUndo(subject, before, saved);
}

onEngines("the laws hold in every table, whatever else the schema makes the database do", async (db) => {
  const all = FEATURES[db.engine];
  const undone: { features: Feature[]; kind: string; outcome: Outcome }[] = [];
  const failures: string[] = [];
  let tried = 0;
  for (const [seed, features] of (await drawSchemas(db.engine, { seed: 1, count: all.length })).entries()) {
    await using library = await connect(await buildSchema(db, features));
    const subject = { db, features, library, snapshot: await snapshotter(db) };
    const fail = (what: unknown) => (error: Error) =>
      void failures.push(`${features}: ${JSON.stringify(what)}: ${error.message}`);
    await checkWriteBack(subject).catch(fail("write back"));
    const [writes] = await fc.sample(fc.tuple(...KINDS.map(writeOf)), { seed, numRuns: 1 });
    for (const write of writes!) {
      tried++;
      const outcome = await checkWrite(subject, write).catch(fail(write));
      if (outcome === "identical" || outcome === "named") undone.push({ features, kind: write.kind, outcome });
    }
  }
  assert.ok(failures.length === 0, failures.join("\n"));
  assert.ok(undone.length > tried / 2 && undone.length < tried, `${undone.length} of ${tried} were undone`);
  assert.deepEqual(new Set(undone.flatMap(({ features }) => features)), new Set(all));
  assert.deepEqual(new Set(undone.map(({ kind }) => kind)), new Set(KINDS));
  assert.deepEqual(new Set(undone.map(({ outcome }) => outcome)), new Set(["identical", "named"]));
});
