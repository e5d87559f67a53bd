// Saves what a write changes, and keeps account of what it could not save.
import { RowlensError } from "../../base/errors.ts";
import { isFault } from "../../sql/faults.ts";
import type { SideEffect } from "../../sql/observer.ts";
import type { TableName, TableSummary } from "../../sql/schema.ts";
import type { Keyed } from "../stored_rows.ts";
import { type NewStep, stepLines, type Trailer, type UndoFile } from "./journal.ts";
import { lessAdded, rowsAdded, type Unsaved, unsavedText, withEffects } from "./side_effects.ts";

/** The most that the history keeps of one write. */
export const HISTORY_ROWS = 10_000;
const HISTORY_CHARACTERS = 100_000_000;
const TOO_MANY_ROWS = "it touched over 10,000 rows";

/** A statement that only the record needed has failed. The write starts again without one. */
export class RecordingFailed extends Error {}

/** The refusal of a write that was to be saved in an undo file. */
export function cannotRestore(problem: string, hint = "Change those rows first, or write without undo."): RowlensError {
  return new RowlensError("forbidden", `this write could not be undone: ${problem}`, { hint, details: { problem } });
}

export interface RecorderOptions {
  /** The caller asked for this file, so a write that cannot be saved in it is refused. */
  file?: UndoFile;
  /** Keep the steps for the history, as long as they are few. That never refuses a write. */
  history: boolean;
  /** Find out what could not be saved even where nothing is saved, as a dry run and an undo do. */
  checks: boolean;
  /** The caller may not learn of other tables. */
  hidesNames: boolean;
  /** Why an earlier try at recording failed. Nothing is then recorded. */
  failure?: string;
}

/** All that a rollback to a savepoint takes back. */
interface State {
  steps: number;
  rows: number;
  characters: number;
  unsaved: Unsaved;
  /** Why no steps are kept for the history. */
  dropped?: string;
  /** It was dropped for its size, so the rest of the write goes by the quickest way. */
  stopped?: boolean;
  /** Why the steps are not the whole write. */
  incomplete?: string;
  /** Rows that are gone for good, in words. */
  lost?: string;
  /** Why its rows could not be saved, where a person would not expect that. */
  unsaveable?: string;
  /** In an undo, what the database did besides with the write, less the added rows that are gone again. */
  byWrite: Unsaved;
  /** What the engine could not rule out. */
  doubt?: string;
}

export class UndoRecorder {
  readonly #options: RecorderOptions;
  readonly #lines: string[] = [];
  #state: State;
  /** A table that cannot roll back has been written, so the write cannot start again. */
  #pastRetrying = false;
  /** In an undo, the last line of the write that it takes back. */
  #undone: Trailer | undefined;

  constructor(options: RecorderOptions) {
    const { failure } = options;
    this.#options = options;
    this.#state = {
      steps: 0,
      rows: 0,
      characters: 0,
      unsaved: {},
      byWrite: {},
      dropped: failure,
      stopped: failure !== undefined,
    };
  }

  /** An undo file was asked for. */
  get strict(): boolean {
    return this.#options.file !== undefined;
  }

  /** The caller asked what happens, so the result says it. */
  get wasAsked(): boolean {
    return this.strict || this.#options.checks;
  }

  get #keepsLines(): boolean {
    return this.#options.history && this.#state.dropped === undefined;
  }

  /** Whole rows are wanted, as they were and as they become. */
  get saving(): boolean {
    return this.strict || this.#keepsLines;
  }

  /** What else changes is wanted: by cascades, and by the engine's own account. */
  get watching(): boolean {
    const { checks, history, failure } = this.#options;
    return this.strict || (failure === undefined && (checks || (history && !this.#state.stopped)));
  }

  /** How many more rows are worth reading for the record. */
  get room(): number {
    return this.wasAsked ? Infinity : HISTORY_ROWS - this.#state.rows;
  }

  mark(): () => void {
    const state = { ...this.#state };
    const { length } = this.#lines;
    const rewindFile = this.#options.file?.mark();
    return () => {
      this.#state = { ...state };
      this.#lines.length = length;
      rewindFile?.();
    };
  }

  #stop(reason: string): void {
    if (!this.#options.history) return;
    this.#state.dropped ??= reason;
    this.#state.stopped = true;
  }

  /** Says that this many more rows are on their way. If they are too many for the history, it stops at once. */
  expect(rows: number): void {
    if (this.#state.rows + rows > HISTORY_ROWS) this.#stop(TOO_MANY_ROWS);
  }

  /** Counts rows that the write touches. */
  count(table: TableSummary, rows: number): void {
    this.expect(rows);
    this.#state.rows += rows;
    this.#pastRetrying ||= table.withoutTransactions !== undefined;
  }

  /** The write cannot be saved at all. That refuses it, if an undo file was asked for. */
  cannotSave(refusal: RowlensError): void {
    if (this.strict) throw refusal;
    this.#state.unsaveable ??= String(refusal.details.problem ?? refusal.message);
    this.#state.dropped ??= this.#state.unsaveable;
  }

  lacksKey(lens: string): void {
    this.#state.dropped ??= `${lens} has no key`;
  }

  /** Says that this is the undo of that write. */
  reverses(trailer: Trailer): void {
    this.#undone = trailer;
    this.#state.byWrite = trailer.counts ?? {};
  }

  addedByWrite(table: TableName | undefined): number {
    return rowsAdded(this.#state.byWrite, table);
  }

  /** Whether the write that is being undone added this many rows to a table. If so, they count as taken away. */
  takesBack(table: TableName | undefined, rows: number): boolean {
    if (this.addedByWrite(table) < rows) return false;
    this.#state.byWrite = lessAdded(this.#state.byWrite, table, rows);
    return true;
  }

  /** How many rows the database has added besides, to one table or to any. */
  added(table?: TableName): number {
    return rowsAdded(this.#state.unsaved, table);
  }

  /** Some of those have been deleted again. */
  forgetAdded(table: TableName, rows: number): void {
    this.#state.unsaved = lessAdded(this.#state.unsaved, table, rows);
  }

  /** Nothing can be said of what raw SQL did. */
  rawSql(): void {
    if (this.strict) {
      const message = "raw SQL cannot be undone, so it cannot be part of a batch that saves an undo";
      throw new RowlensError("forbidden", message, "Run it on its own.");
    }
    this.#stop("it ran raw SQL");
  }

  /** Some of the write's own rows are not among the steps, though none is lost. */
  missesRows(reason: string): void {
    this.#state.incomplete ??= reason;
  }

  doubts(doubt: string): void {
    this.#state.doubt ??= doubt;
  }

  /** Runs a read that only the record needs. If that cannot be done, it gives nothing, and the write goes on. */
  async tryTo<T>(read: () => Promise<T>): Promise<T | undefined> {
    try {
      return await read();
    } catch (error) {
      if (this.strict || !(error instanceof RowlensError)) throw error;
      const { tooMany, problem } = error.details;
      const refused = isFault(error, "denied") || isFault(error, "other") || isFault(error, "value");
      // On PostgreSQL a failed statement has spoiled the transaction.
      if (refused && !this.#pastRetrying) throw new RecordingFailed("its rows could not be read to be saved");
      if (tooMany) this.#stop(TOO_MANY_ROWS);
      else if (refused || problem) this.cannotSave(error);
      else throw error;
      return undefined;
    }
  }

  add(keyed: Keyed, step: NewStep): void {
    if (!this.saving) return;
    const state = this.#state;
    for (const line of stepLines(keyed, step)) {
      this.#options.file?.add(line);
      state.steps++;
      state.characters += line.length;
      if (state.characters > HISTORY_CHARACTERS) this.#stop("its rows take over 100 MB");
      if (this.#keepsLines) this.#lines.push(line);
    }
  }

  #text(unsaved: Unsaved): string | undefined {
    return unsavedText(unsaved, { hidden: this.#options.hidesNames });
  }

  /** Rows are gone that were not saved. */
  lose(problem: string, hint?: string): void {
    if (this.strict) throw cannotRestore(problem, hint);
    this.#state.lost ??= problem;
  }

  /** Takes note of what the engine changed that was not saved. `isLost` says which changes destroy data. */
  account(
    effects: readonly SideEffect[] | undefined,
    isLost = (effect: SideEffect): boolean => effect.deleted > 0,
  ): void {
    if (!effects) return this.doubts("the database did not say what else this write changed");
    this.#state.unsaved = withEffects(this.#state.unsaved, effects);
    const losses = effects.filter(isLost).filter(({ table, deleted }) =>
      !(deleted > 0 && this.takesBack(table, deleted))
    );
    const lost = this.#text(withEffects({}, losses));
    const hint = "Write without undo, or first delete those rows from their own table.";
    if (lost !== undefined) this.lose(`the database also ${lost}, which could not be saved`, hint);
  }

  get unsaved(): Unsaved | undefined {
    const { unsaved } = this.#state;
    return Object.keys(unsaved).length > 0 && !this.#options.hidesNames ? unsaved : undefined;
  }

  get lost(): string | undefined {
    return this.#state.lost;
  }

  /** Why the history cannot take this write back. */
  get problem(): string | undefined {
    const { lost, incomplete, dropped } = this.#state;
    return lost ?? dropped ?? incomplete;
  }

  get #othersNote(): string | undefined {
    const others = this.#text(this.#state.unsaved);
    if (!this.#undone) return others && `the database also ${others}, which an undo does not take back`;
    const parts = [
      this.#undone.unsaved && `${this.#undone.unsaved} with the write`,
      others && `${others} with the undo`,
    ];
    const text = parts.filter(Boolean).join(", and ");
    return text ? `the database also ${text}; the undo did not check or restore those rows` : undefined;
  }

  /** What a person must be told of the write's undo. That it is large, raw or on a table with no key, they know. */
  get notes(): string[] {
    const { lost, incomplete, doubt, unsaved, unsaveable } = this.#state;
    const problem = this.#text(unsaved) === undefined ? lost ?? unsaveable : unsaveable;
    return [
      doubt,
      this.#othersNote,
      problem && `this write cannot be undone: ${problem}`,
      incomplete && `this write cannot be shown or undone in full: ${incomplete}`,
    ].filter((note) => note !== undefined);
  }

  get trailer(): Trailer {
    const { steps, unsaved, lost, incomplete } = this.#state;
    const text = this.#text(unsaved);
    return { end: steps, unsaved: text, counts: text ? unsaved : undefined, incomplete: lost ?? incomplete };
  }

  /** The steps' lines, if the history has them all. */
  get lines(): readonly string[] | undefined {
    return this.#keepsLines ? this.#lines : undefined;
  }
}
