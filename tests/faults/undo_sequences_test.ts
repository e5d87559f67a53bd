// Writes, undos and redos through the history end where they began, or with a message that named the difference.
import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { env } from "node:process";
import { isDeepStrictEqual } from "node:util";
import * as fc from "fast-check";
import { connect, type Database, RowlensError } from "../../src/mod.ts";
import { buildSchema, drawSchemas, refill } from "../support/drawn_schema.ts";
import { type DrawnWrite, drawnWrite, orRefusal, send } from "../support/drawn_write.ts";
import { SOAK } from "../support/own_server.ts";
import { onEngines } from "../support/scratch.ts";
import { type Snapshot, snapshotter, unnamedDifferences } from "../support/snapshot.ts";

const SEQUENCES = SOAK ? { sqlite: 400, postgres: 300, mysql: 300 } : { sqlite: 10, postgres: 10, mysql: 10 };
const PER_SCHEMA = SOAK ? 20 : 5;

type Move = DrawnWrite | "undo" | "redo";
type Outcome = "identical" | "named" | "refused";

const later = fc.oneof(drawnWrite, fc.constant<Move>("undo"), fc.constant<Move[]>(["undo", "redo"]));
const moves = fc.tuple(drawnWrite, drawnWrite, fc.array(later, { minLength: 1, maxLength: 3 })).map((all) =>
  all.flat(2) as Move[]
);

/** One person's way through the history, and all that they were told on it. */
class Walk {
  readonly told: string[] = [];
  readonly #library: Database;
  readonly #snapshot: () => Promise<Snapshot>;
  /** The ids of the writes that stand. */
  readonly #standing: number[] = [];
  #lastUndo: { write: number; undo: number } | undefined;
  #latest = 0;

  constructor(library: Database, snapshot: () => Promise<Snapshot>) {
    this.#library = library;
    this.#snapshot = snapshot;
  }

  /** The id of the entry that the history has gained, if it has. */
  async #newEntry(): Promise<number | undefined> {
    const [entry] = await this.#library.history({ limit: 1 });
    if (!entry || entry.id === this.#latest) return undefined;
    if (entry.note) this.told.push(entry.note);
    return this.#latest = entry.id;
  }

  /** Undoes an entry, by force if it must. Gives whether it could. */
  async #reverse(id: number): Promise<boolean> {
    const before = await this.#snapshot();
    for (const force of [false, true]) {
      const result = await orRefusal(this.#library.undo(id, { force }));
      if (!(result instanceof RowlensError)) {
        this.told.push(...result.notes ?? []);
        return true;
      }
      this.told.push(result.message);
      assert.deepEqual(await this.#snapshot(), before, "a refused undo leaves no trace");
    }
    return false;
  }

  async #undo(): Promise<boolean> {
    const write = this.#standing.pop();
    this.#lastUndo = undefined;
    if (write === undefined) return true;
    if (!await this.#reverse(write)) return false;
    const undo = await this.#newEntry();
    if (undo !== undefined) this.#lastUndo = { write, undo };
    return true;
  }

  async #redo(): Promise<boolean> {
    if (!this.#lastUndo) return true;
    if (!await this.#reverse(this.#lastUndo.undo)) return false;
    this.#standing.push(await this.#newEntry() ?? this.#lastUndo.write);
    return true;
  }

  async #write(write: DrawnWrite, mark: string): Promise<boolean> {
    await orRefusal(send(this.#library, write, mark));
    const id = await this.#newEntry();
    if (id !== undefined) this.#standing.push(id);
    return true;
  }

  /** Makes the moves, and then undoes all that stands. Gives false if an undo or a redo was refused even by force. */
  async thereAndBack(sequence: Move[]): Promise<boolean> {
    this.#latest = (await this.#library.history({ limit: 1 }))[0]?.id ?? 0;
    for (const [i, move] of sequence.entries()) {
      const step = move === "undo" ? this.#undo() : move === "redo" ? this.#redo() : this.#write(move, `new ${i}`);
      if (!await step) return false;
    }
    while (this.#standing.length > 0) if (!await this.#undo()) return false;
    return true;
  }
}

async function checkSequence(library: Database, snapshot: () => Promise<Snapshot>, sequence: Move[]): Promise<Outcome> {
  const start = await snapshot();
  const walk = new Walk(library, snapshot);
  const cameBack = await walk.thereAndBack(sequence);
  const told = walk.told.join("\n");
  if (!cameBack) {
    const blamesAnother = walk.told.every((message) => /since the write|other rows have/.test(message));
    assert.ok(!blamesAnother, `nobody else has written, yet: ${told}`);
    return "refused";
  }
  const end = await snapshot();
  const unnamed = unnamedDifferences(start, end, told);
  assert.ok(unnamed.length === 0, `${unnamed}, told: ${told}`);
  return isDeepStrictEqual(start, end) ? "identical" : "named";
}

onEngines("writes, undos and redos end with the database as it began, or name the difference", async (db) => {
  const { ROWLENS_STATE_DIR } = env;
  env.ROWLENS_STATE_DIR = db.stateFolder;
  db.stack.defer(() => {
    if (ROWLENS_STATE_DIR === undefined) delete env.ROWLENS_STATE_DIR;
    else env.ROWLENS_STATE_DIR = ROWLENS_STATE_DIR;
  });
  const total = SEQUENCES[db.engine];
  const tally = { identical: 0, named: 0, refused: 0 };
  const failures: string[] = [];
  for (const [seed, features] of (await drawSchemas(db.engine, { seed: 2, count: total / PER_SCHEMA })).entries()) {
    rmSync(db.stateFolder, { recursive: true, force: true });
    await using library = await connect(await buildSchema(db, features), { history: true });
    const snapshot = await snapshotter(db);
    for (const sequence of await fc.sample(fc.noBias(moves), { seed, numRuns: PER_SCHEMA })) {
      await refill(db, features);
      await checkSequence(library, snapshot, sequence).then(
        (outcome) => tally[outcome]++,
        (error) => failures.push(`${features}: ${error.message}\n${JSON.stringify(sequence)}`),
      );
    }
  }
  if (SOAK) console.log(db.engine, tally);
  assert.ok(failures.length === 0, failures.join("\n"));
  assert.ok(tally.refused < total / 4 && tally.named > 0, JSON.stringify(tally));
});
