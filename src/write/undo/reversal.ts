// Takes back a write, from its undo file.
import { hasCode, RowlensError } from "../../base/errors.ts";
import { displayName } from "../../sql/schema.ts";
import { sameCell } from "../../values/cells.ts";
import type { Cell } from "../../values/types.ts";
import { deleteStep } from "../steps/delete.ts";
import { insertStep } from "../steps/insert.ts";
import { updateStep } from "../steps/update.ts";
import type { WriteSummary } from "../summary.ts";
import { runWrite, type WriteContext, type WriteOptions } from "../transaction.ts";
import type { Role, Write } from "../write.ts";
import { type Header, isKeyless, readJournal, type SavedWrite, type Step } from "./journal.ts";
import { reverseKeyless } from "./keyless_reversal.ts";
import { ReadBack, type Reversed } from "./read_back.ts";
import { RestoredRows } from "./restored_rows.ts";
import { Stamps } from "./stamps.ts";
import { conflict, type LensFinder, lensIfAny, type StepPlace, StepPlaces } from "./step_places.ts";
import { judgeCascade, removeNewChildren } from "./trigger_children.ts";

const NAMED_PROBLEMS = 5;
const FORCE_HINT =
  "With --force, what was saved is taken back and the rest stays as it is. Add --dry-run to see that first.";

export interface UndoRequest extends WriteOptions {
  path: string;
  /** What a message calls the file. */
  name: string;
  lensOf: LensFinder;
  /** Keep the undo even if it leaves something not as it was. */
  force?: boolean;
  anyDatabase?: boolean;
}

function roleOf({ op, amends, created, listed, target }: Step): Role {
  if (amends) return "amend";
  if (listed) return op === "insert" ? "removedFromLists" : "addedToLists";
  if (created) return op === "insert" ? "removed" : "created";
  return target === undefined ? "cascaded" : "own";
}

/** Reverses an undo file's steps, last first. */
class Reversal {
  readonly readBack: ReadBack;
  readonly #write: Write;
  readonly #places: StepPlaces;
  readonly #stamps = new Stamps();
  /** Rows that a later step has been undone on. They were read back then, so they are not compared again. */
  readonly #restored = new RestoredRows();
  /** The steps of one moment, while there are more of it to come. */
  #moment: Reversed[] = [];
  readonly #uniqueChecks = new Map<string, (() => Promise<void>) | undefined>();

  constructor(write: Write, lensOf: LensFinder) {
    const { served, diff } = write.parts;
    this.#write = write;
    this.readBack = new ReadBack(write);
    this.#places = new StepPlaces(write.connection, async (target) => {
      // On a server, the lens that the write went through must still be offered.
      const lens = served ? await lensOf(target) : await lensIfAny(lensOf, target);
      if (diff) lens?.require("select");
      return lens;
    });
  }

  /** What has become of a row since the write, if it is not as the write left it. */
  async #fateOf(place: StepPlace, { now, after }: { now?: Cell[]; after?: Cell[] }): Promise<string | undefined> {
    if (!after) return now && "has been added again";
    if (!now) return "has been deleted";
    const isAsLeft = this.#restored.has(place.nameOf(after)) ||
      await this.#stamps.explain(place, { now, wanted: after });
    return isAsLeft ? undefined : "has changed";
  }

  /** Refuses unless each row is as the write left it. */
  async #verify(place: StepPlace, rows: Step<Cell>["rows"]): Promise<void> {
    const current = await place.read(rows.map(({ before, after }) => place.idOf((after ?? before)!)));
    for (const [i, { before, after }] of rows.entries()) {
      const fate = await this.#fateOf(place, { now: current[i], after });
      const name = this.#write.parts.specsOnly ? "a row" : place.nameOf((after ?? before)!);
      if (fate) throw conflict(`${name} ${fate} since the write`);
      if (before) await this.#restored.add(place.nameOf(before));
    }
  }

  async #reverseUpdate(place: StepPlace, rows: Step<Cell>["rows"], role: Role): Promise<void> {
    const { lens, columns } = place;
    const name = displayName(lens.table);
    if (!this.#uniqueChecks.has(name)) {
      this.#uniqueChecks.set(name, await this.#write.connection.bulk.deferUniques?.(lens.table));
    }
    const updates = rows.map(({ before, after }) => {
      // MySQL stamps an ON UPDATE column unless the statement sets it, even to the value that it has.
      const changed = columns.filter((column, i) => column.stamped || !sameCell(before![i], after![i]));
      return place.updateTo(after!, before!, changed);
    });
    await updateStep(this.#write, lens, { columns, rows: updates, role });
  }

  async #reverseDelete(place: StepPlace, rows: Step<Cell>["rows"], role: Role): Promise<void> {
    const { lens, columns } = place;
    const { recorder } = this.#write.parts;
    const cells = rows.map(({ before }) => before!.map((cell, i) => columns[i]!.generated ? undefined : cell));
    const added = recorder.added();
    await insertStep(this.#write, lens, { columns, rows: cells, role });
    if (recorder.added() === added) return;
    await removeNewChildren(this.#write, place, rows.map(({ before }) => place.idOf(before!)));
  }

  async reverse(step: Step): Promise<void> {
    const place = await this.#places.of(step);
    if (isKeyless(step)) {
      const problem = await reverseKeyless(this.#write, place, step);
      if (problem) this.readBack.problems.add(problem);
      return;
    }
    const rows = place.rowsOf(step).reverse();
    const role = roleOf(step);
    await this.#verify(place, rows);
    if (step.op === "insert") {
      await deleteStep(this.#write, place.lens, {
        ids: rows.map(({ after }) => place.idOf(after!)),
        role,
        judgeCascade: (cascade) => judgeCascade(this.#write, place, cascade),
      });
    } else if (step.op === "delete") {
      await this.#reverseDelete(place, rows, role);
    } else {
      await this.#reverseUpdate(place, rows, role);
    }
    this.#moment.push({ step, place });
    if (step.continues) return;
    await this.readBack.check(this.#moment);
    this.#moment = [];
  }

  async finish(): Promise<void> {
    for (const check of this.#uniqueChecks.values()) await check?.();
  }
}

async function checkDatabase(
  { engine, profile, database }: Header,
  context: WriteContext,
  anyDatabase = false,
): Promise<void> {
  const { connection, served } = context;
  const isOtherEngine = engine !== connection.dialect.name;
  const hint = "Undo it on the database that it was made on.";
  if ((served && profile !== context.profile) || (isOtherEngine && (!database || anyDatabase))) {
    const place = profile === undefined ? engine : `the profile ${profile}`;
    throw new RowlensError("usage", `the write was made on another database: ${place}`, hint);
  }
  if (!database || anyDatabase) return;
  const here = await (await connection.observer()).database();
  if (!isOtherEngine && here.id === database.id) return;
  if (served) throw conflict("the write was made on another database", hint);
  const elsewhere = database.name === here.name
    ? `another database named ${here.name}`
    : `${database.name}, and this is ${here.name}`;
  throw conflict(`the write was made on ${elsewhere}`, `${hint} If this is a copy of that one, pass --any-database.`);
}

/** Refuses an undo that leaves something not as it was, or with `force` says what. */
function report({ notes }: WriteContext, problems: readonly string[], force = false): void {
  if (problems.length === 0) return;
  const more = problems.length > NAMED_PROBLEMS ? [`${problems.length - NAMED_PROBLEMS} more`] : [];
  const text = [...problems.slice(0, NAMED_PROBLEMS), ...more].join("; ");
  if (!force) throw conflict(text, FORCE_HINT);
  notes.add(`not everything is as it was: ${text}`);
}

async function reverseAll(write: Write, saved: SavedWrite, context: WriteContext, request: UndoRequest): Promise<void> {
  const { recorder } = write.parts;
  const { end, incomplete } = saved.trailer;
  if (incomplete !== undefined && end === 0) {
    throw conflict(`none of the write was saved, as ${incomplete}`, "Make the change by hand.");
  }
  recorder.reverses(saved.trailer);
  if (incomplete !== undefined) report(context, [`the write was not saved whole, as ${incomplete}`], request.force);
  const reversal = new Reversal(write, request.lensOf);
  for (const step of saved.steps("last to first")) await reversal.reverse(step);
  await reversal.finish();
  const { problems, stamped } = reversal.readBack;
  // Version 1 does not say what triggers added, so what they delete now is named, and no more.
  const lost = saved.header.version === 1 ? undefined : recorder.lost;
  report(context, [...problems, ...lost === undefined ? [] : [`in the undo, ${lost}`]], request.force);
  if (stamped.size > 0) {
    context.notes.add(`the database sets ${[...stamped].join(", ")} on every change, so that was not put back`);
  }
}

export async function reverseWrite(context: WriteContext, request: UndoRequest): Promise<WriteSummary> {
  const saved = readJournal(request.path, request.name);
  const { write = crypto.randomUUID(), reverses } = saved.header;
  await checkDatabase(saved.header, context, request.anyDatabase);
  const options = { ...request, needsRollback: true, undoes: { write, reverses } };
  try {
    return await runWrite(context, options, (undo) => reverseAll(undo, saved, context, request));
  } catch (error) {
    if (!hasCode(error, "constraint")) throw error;
    throw error.at("nothing was undone, because other rows have changed").with({
      code: "conflict",
      hint: conflict("").hint,
    });
  }
}
