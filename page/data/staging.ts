// The edits that have been made and not committed. They are kept for the tab, so a reload loses none.
import { batch, computed, effect, signal } from "@preact/signals";
import { toast } from "../controls/toast.tsx";
import { parseExact, textOf } from "./exact.ts";
import type { FieldFacts, Value, Values } from "./types.ts";

const FORMAT_VERSION = 1;
const MOST_STEPS = 100;

export interface StagedCell {
  /** What is written: text as a person types it, or NULL. */
  input: string | null;
  /** What is shown, where that differs: a picked parent's label without its key. */
  shown?: string;
  /** Why it cannot be written. */
  problem?: { message: string; hint: string };
}

export interface StagedRow {
  /** Unique among the staged rows. */
  id: string;
  target: string;
  /** Absent for a new row. */
  key?: Value[];
  cells: Record<string, StagedCell>;
  /** The items to add to each junction's list, and to take from it. */
  lists: Record<string, { add: StagedCell[]; remove: StagedCell[] }>;
  /** The values that were on screen when they were edited. If the database has others by now, that is a conflict. */
  was: Values;
  deleted?: boolean;
}

export const staged = signal<readonly StagedRow[]>([]);
export const stagedById = computed(() => new Map(staged.value.map((row) => [row.id, row])));

/**
 * Set from when a commit is sent until its outcome is known, with the newest write in the history before it. The edits
 * stay as they were sent meanwhile, and are not sent again.
 */
export const unanswered = signal<{ lastWriteId?: number } | undefined>(undefined);

/** False while the edits are more than the browser will store, so that a reload would lose them. */
export const isKept = signal(true);

/** The edits as they were before each step. */
const steps: (readonly StagedRow[])[] = [];

interface Kept {
  version?: number;
  rows: readonly StagedRow[];
  unanswered?: { lastWriteId?: number };
}

function store(name: string, kept: Kept): boolean {
  try {
    sessionStorage.setItem(name, JSON.stringify(kept));
    return true;
  } catch {
    // Older edits must not come back in the place of these.
    sessionStorage.removeItem(name);
    return false;
  }
}

/** Takes up the edits that this tab has for a database, and keeps later ones. */
export function keepStaged(databaseId: string): void {
  const name = `rowlens staged ${databaseId}`;
  const kept = parseExact(sessionStorage.getItem(name) ?? "{}") as Kept;
  if (kept.version === FORMAT_VERSION) {
    staged.value = kept.rows;
    unanswered.value = kept.unanswered;
  }
  effect(() => {
    isKept.value = store(name, { version: FORMAT_VERSION, rows: staged.value, unanswered: unanswered.value });
  });
  addEventListener("beforeunload", (event) => isKept.value || event.preventDefault());
}

export function rowId(target: string, key: readonly Value[]): string {
  return JSON.stringify([target, key]);
}

/** A stored row as it is staged, or as it would be with no edits. */
export function stagedRow(target: string, key: Value[]): StagedRow {
  const id = rowId(target, key);
  return stagedById.value.get(id) ?? { id, target, key, cells: {}, lists: {}, was: {} };
}

export function newRow(target: string): StagedRow {
  return { id: `new ${crypto.getRandomValues(new Uint32Array(2)).join("")}`, target, cells: {}, lists: {}, was: {} };
}

function isEdited({ key, cells, lists, deleted }: StagedRow): boolean {
  if (!key) return !deleted;
  return Boolean(deleted) || Object.keys(cells).length > 0 ||
    Object.values(lists).some(({ add, remove }) => add.length + remove.length > 0);
}

function mayChange(): boolean {
  if (unanswered.value) toast("The last commit has no answer yet. Settle it in Review before you edit more.");
  return !unanswered.value;
}

function step(rows: readonly StagedRow[]): void {
  const before = staged.value;
  const isSame = rows.length === before.length && rows.every((row, i) => row === before[i]);
  if (isSame || !mayChange()) return;
  if (steps.push(before) > MOST_STEPS) steps.shift();
  staged.value = rows;
}

/** Puts these in the place of the rows that have their ids, as one step. A row with nothing left to write goes. */
export function stage(...rows: StagedRow[]): void {
  const all = new Map(stagedById.value);
  for (const row of rows) {
    // Rows are written in this order, and a delete may depend on the edits made before it.
    if (row.deleted && !all.get(row.id)?.deleted) all.delete(row.id);
    all.set(row.id, row);
  }
  step([...all.values()].filter(isEdited));
}

/** Drops every edit, as a step that can be taken back. */
export function discard(): void {
  step([]);
}

export function takeBackStep(): void {
  if (steps.length > 0 && mayChange()) staged.value = steps.pop()!;
}

/** The edits are in the database, so no step may bring them back. */
export function forgetCommitted(): void {
  steps.length = 0;
  batch(() => {
    staged.value = [];
    unanswered.value = undefined;
  });
}

/** A value as the input that would write it. */
export function inputOf(value: Value, kind?: string): string | null {
  return value === null || value === undefined ? null : textOf(value, kind);
}

/** The row with one cell set. `stored` is what the row read as, with a link's key beside its label if that is known. */
export function withCell(row: StagedRow, field: FieldFacts, cell: StagedCell, stored: Values = {}): StagedRow {
  const { name, kind, link } = field;
  if (!row.key) return { ...row, cells: { ...row.cells, [name]: cell } };
  const seen = [name, link?.keyField ?? name].filter((other) => Object.hasOwn(stored, other));
  if (seen.includes(name) && cell.input === inputOf(stored[name], kind)) return withoutCell(row, field);
  const was = { ...Object.fromEntries(seen.map((other) => [other, stored[other]])), ...row.was };
  return { ...row, cells: { ...row.cells, [name]: cell }, was };
}

export function withoutCell(row: StagedRow, { name, link }: Pick<FieldFacts, "name" | "link">): StagedRow {
  const cells = Object.entries(row.cells).filter(([other]) => other !== name);
  const was = Object.entries(row.was).filter(([other]) => other !== name && other !== link?.keyField);
  return { ...row, cells: Object.fromEntries(cells), was: Object.fromEntries(was) };
}
