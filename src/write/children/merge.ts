// Merges rows into one: their children move to the row that stays, and they are deleted.
import { counted, RowlensError } from "../../base/errors.ts";
import type { Notes } from "../../base/notes.ts";
import { identifier } from "../../lens/keys.ts";
import type { Lens } from "../../lens/lens.ts";
import type { LinkSettings } from "../../spec/link_settings.ts";
import { displayName } from "../../sql/schema.ts";
import type { Cell } from "../../values/types.ts";
import type { Selection } from "../selection.ts";
import type { Write } from "../write.ts";
import { cellsAt, countOf, type HeldRow, HeldRows, type Pointer, pointersOf } from "./held_rows.ts";
import { placeInTree } from "./merged_parents.ts";
import { judgeRepeats, repeatsAmong } from "./repeats.ts";
import { Edits, refuseGuessed, RowChanges } from "./row_changes.ts";
import { sharesColumn, type Tie, Ties } from "./ties.ts";
import { refuseUnseenKeys, refuseUnseenTables } from "./unseen_children.ts";

export interface MergeRequest {
  rows: Selection[];
  into: Selection;
  dropRepeats?: boolean;
  settings: LinkSettings;
  notes: Notes;
}

function cannotMove(tie: Tie, reason: string, hint = "Change or delete those rows first."): RowlensError {
  return new RowlensError("constraint", `the rows of ${tie.name} cannot move: ${reason}`, hint);
}

class Merge {
  readonly #write: Write;
  readonly #request: MergeRequest;
  readonly #lens: Lens;
  readonly #ties: Ties;
  readonly #held: HeldRows;
  readonly #merged = new Set<HeldRow>();
  /** Those among the merged rows. */
  readonly #pointers: Pointer[] = [];
  readonly #moves = new Edits();
  /** What ON UPDATE CASCADE will do to the children of rows that move. */
  readonly #following = new Edits();
  readonly #dropped = new Set<HeldRow>();
  readonly #notes: string[] = [];

  constructor(write: Write, request: MergeRequest) {
    this.#write = write;
    this.#request = request;
    this.#lens = request.into.source.lens;
    this.#ties = new Ties(request.settings, write.parts);
    this.#held = new HeldRows(write.connection);
  }

  /** Gives the row that stays. */
  async #findRows(): Promise<HeldRow> {
    const [kept] = await this.#held.selected(this.#request.into);
    for (const selection of this.#request.rows) this.#merged.add((await this.#held.selected(selection))[0]!);
    if (!this.#merged.has(kept!)) return kept!;
    throw new RowlensError("usage", "a row cannot be merged into itself", "Leave it out of the rows that go.");
  }

  /** The children of the merged rows that have to be moved. */
  async #strays(tie: Tie): Promise<HeldRow[]> {
    const children = await this.#held.children(tie, [...this.#merged]);
    return children.filter((row) => !this.#merged.has(row) && !this.#dropped.has(row));
  }

  #point(tie: Tie, row: HeldRow, cells: readonly Cell[]): void {
    for (const [i, column] of tie.columns.entries()) {
      const spell = identifier([column]);
      if (spell([cells[i]!]) === spell(cellsAt(row, [column]))) continue;
      if (column !== tie.key.column && sharesColumn(tie, column)) {
        throw cannotMove(tie, `their ${column.name} would change, which another of their links has too`);
      }
      this.#moves.put(row, column, cells[i]!);
    }
  }

  async #planMoves(tie: Tie, kept: HeldRow): Promise<void> {
    const merged = [...this.#merged];
    const children = await this.#held.children(tie, merged);
    this.#pointers.push(...pointersOf(tie, children.filter((row) => this.#merged.has(row)), merged));
    const moving = children.filter((row) => !this.#merged.has(row));
    if (moving.length === 0) return;
    await tie.require("update");
    const target = cellsAt(kept, tie.refs);
    const others = moving.filter((row) => row !== kept);
    if (target.includes(null) && others.length > 0) {
      const names = tie.refs.map(({ name }) => name).join(", ");
      throw cannotMove(tie, `they point at ${names}, which is NULL in the row that stays`, "Give it a value first.");
    }
    for (const row of others) this.#point(tie, row, target);
    if (tie.table !== this.#lens.table) return;
    const place = await placeInTree(this.#held, tie, { kept, merged: this.#merged });
    if (!place) return;
    this.#point(tie, kept, place);
    this.#notes.push(`a merged row was above the one that stays, which takes its place in ${tie.name}`);
  }

  /** `ties` are those of one table. */
  async #planDrops(ties: readonly Tie[], kept: HeldRow): Promise<void> {
    const tie = ties.find(({ isJunction }) => isJunction) ?? ties[0]!;
    const rows = new Set([...this.#moves.keys()].filter(({ lens }) => lens.table === tie.table));
    if (rows.size === 0) return;
    const mayClash = tie.isJunction ||
      tie.table.uniques.flat().some((column) => ties.some(({ columns }) => columns.includes(column)));
    for (const each of mayClash ? ties : []) {
      for (const row of await this.#held.children(each, [kept])) if (!this.#merged.has(row)) rows.add(row);
    }
    const repeats = repeatsAmong(tie, [...rows], this.#moves);
    if (repeats.length === 0) return;
    const { dropRepeats } = this.#request;
    this.#notes.push(judgeRepeats(tie, repeats, { edits: this.#moves, dropRepeats, served: this.#write.parts.served }));
    await tie.require("delete");
    await this.#refuseParents(tie, repeats.map(({ row }) => row));
    for (const { row } of repeats) {
      this.#moves.delete(row);
      this.#dropped.add(row);
    }
  }

  /** A junction row that has children of its own is more than a repeat. */
  async #refuseParents(junction: Tie, rows: readonly HeldRow[]): Promise<void> {
    const lens = await junction.rows();
    const found = await this.#ties.of(lens);
    await refuseUnseenKeys(this.#write, lens, found);
    for (const tie of found.ties) {
      const children = countOf(await this.#held.children(tie, rows));
      if (children === 0) continue;
      const reason = `some would repeat, and those have ${counted(children, "row")} of ${tie.name} under them`;
      throw cannotMove(junction, reason, `Merge the rows of ${lens.name} that repeat first.`);
    }
  }

  /** A child's key may hold its parent's, and then its own children have to follow. */
  async #planFollowers(edits: Edits): Promise<void> {
    const next = new Edits();
    for (const [lens, rows] of Map.groupBy(edits.keys(), (row) => row.lens)) {
      const rekeyed = rows.filter((row) => lens.table.uniques.flat().some((column) => edits.get(row)!.has(column)));
      if (rekeyed.length === 0) continue;
      const found = await this.#ties.of(lens);
      await refuseUnseenKeys(this.#write, lens, found, "onUpdate");
      for (const tie of found.ties) await this.#follow(tie, rekeyed, { edits, next });
    }
    if (next.size > 0) await this.#planFollowers(next);
  }

  async #follow(tie: Tie, rows: readonly HeldRow[], { edits, next }: Record<"edits" | "next", Edits>): Promise<void> {
    const parents = rows.filter((row) => tie.refs.some((ref) => edits.get(row)!.has(ref)));
    const children = await this.#held.children(tie, parents);
    if (children.length === 0) return;
    if (tie.onUpdate !== "cascade") {
      throw cannotMove(tie, `they point at rows whose key would change, and have no ON UPDATE CASCADE`);
    }
    await tie.require("update");
    for (const { child, parent } of pointersOf(tie, children, parents)) {
      for (const [i, ref] of tie.refs.entries()) {
        const column = tie.columns[i]!;
        if (!edits.get(parent)!.has(ref) || this.#following.get(child)?.has(column)) continue;
        for (const planned of [next, this.#following]) planned.put(child, column, edits.get(parent)!.get(ref)!);
        if (this.#moves.get(child)?.delete(column) && this.#moves.get(child)!.size === 0) this.#moves.delete(child);
      }
    }
  }

  /** A trigger or a row policy may have passed over a row, which the delete would then take or leave dangling. */
  async #refuseLeftBehind(ties: readonly Tie[]): Promise<void> {
    for (const tie of ties) {
      const children = await this.#held.children(tie, [...this.#merged]);
      if (children.every((row) => this.#merged.has(row))) continue;
      const hint = `Check the triggers and row policies of ${displayName(tie.table)}.`;
      throw cannotMove(tie, "the database passed over some of them", hint);
    }
  }

  async run(): Promise<void> {
    const kept = await this.#findRows();
    const found = await this.#ties.of(this.#lens);
    await refuseUnseenKeys(this.#write, this.#lens, found);
    const ties = found.ties.filter(({ key }) => key.origin !== "guessed");
    for (const tie of ties) await this.#planMoves(tie, kept);
    for (const some of Map.groupBy(ties, ({ table }) => table).values()) await this.#planDrops(some, kept);
    await this.#planFollowers(new Edits(this.#moves));
    const guessed: { tie: Tie; rows: number }[] = [];
    for (const tie of found.ties.filter((tie) => !ties.includes(tie))) {
      guessed.push({ tie, rows: countOf(await this.#strays(tie)) });
    }
    refuseGuessed(guessed.filter(({ rows }) => rows > 0));

    const merged = [...this.#merged];
    const dropped = [...this.#dropped];
    const followers = [...this.#following.keys()].filter((row) => !this.#moves.has(row));
    const changes = new RowChanges(this.#write, merged);
    await changes.begin({ moved: [...this.#moves.keys(), ...followers], dropped });
    await refuseUnseenTables(this.#write, dropped);
    await changes.delete(dropped);
    await changes.update(this.#moves);
    changes.showFollowers(followers, this.#following);
    await this.#refuseLeftBehind(ties);
    await refuseUnseenTables(this.#write, merged);
    await changes.delete(merged, this.#pointers);
    for (const note of this.#notes) this.#request.notes.add(note);
  }
}

export function mergeRows(write: Write, request: MergeRequest): Promise<void> {
  return new Merge(write, request).run();
}
