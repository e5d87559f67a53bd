// Deletes rows with all that would block them. It finds every row first, and only then changes any.
import { counted, RowlensError } from "../../base/errors.ts";
import type { LinkSettings } from "../../spec/link_settings.ts";
import { deleteSelection } from "../delete_rows.ts";
import type { Selection } from "../selection.ts";
import type { WriteSummary } from "../summary.ts";
import { keyOf } from "../transaction.ts";
import type { Write } from "../write.ts";
import { clearable } from "./delete_order.ts";
import { countOf, type HeldRow, HeldRows, idOf, type Pointer, pointersOf } from "./held_rows.ts";
import { type CascadeRequest, type Fate, ListChoices, pathTo } from "./list_choices.ts";
import { Edits, refuseGuessed, RowChanges } from "./row_changes.ts";
import { type Tie, Ties } from "./ties.ts";

/** The rows of one list that point at rows which are to go. */
interface Met {
  tie: Tie;
  path: string;
  rows: HeldRow[];
}

/** Follows lists down from some rows. */
class Descent {
  readonly doomed = new Set<HeldRow>();
  readonly pointers: Pointer[] = [];
  readonly #met = new Map<Tie, Met>();
  readonly #held: HeldRows;
  readonly #ties: Ties;
  readonly #choices: ListChoices;

  constructor(held: HeldRows, ties: Ties, choices: ListChoices) {
    this.#held = held;
    this.#ties = ties;
    this.#choices = choices;
  }

  /** Gives the children that are newly doomed. */
  async #follow(tie: Tie, parents: readonly HeldRow[], path: string): Promise<HeldRow[]> {
    const children = await this.#held.children(tie, parents);
    const fate = this.#choices.fateOf(tie);
    const met = this.#met.get(tie) ?? { tie, path, rows: [] };
    this.#met.set(tie, met);
    for (const child of children) met.rows.push(child);
    for (const pointer of fate === "guessed" ? [] : pointersOf(tie, children, parents)) this.pointers.push(pointer);
    const fresh = fate === "delete" ? children.filter((child) => !this.doomed.has(child)) : [];
    if (fresh.length > 0) await tie.require("delete");
    for (const child of fresh) this.doomed.add(child);
    return fresh;
  }

  async from(own: HeldRow[]): Promise<void> {
    for (const row of own) this.doomed.add(row);
    const pending = own[0] ? [{ lens: own[0].lens, rows: own, above: "" }] : [];
    for (const { lens, rows, above } of pending) {
      for (const tie of (await this.#ties.of(lens)).ties) {
        const path = this.#met.get(tie)?.path ?? pathTo(tie, above);
        const fresh = await this.#follow(tie, rows, path);
        if (fresh.length > 0) pending.push({ lens: await tie.rows(), rows: fresh, above: path });
      }
    }
  }

  /** The lists with this fate, and their rows that do not go for another reason. */
  staying(fate: Fate): Met[] {
    return [...this.#met.values()].filter(({ tie }) => this.#choices.fateOf(tie) === fate)
      .map((met) => ({ ...met, rows: [...new Set(met.rows)].filter((row) => !this.doomed.has(row)) }))
      .filter(({ rows }) => rows.length > 0);
  }
}

function refuseStops(stops: readonly Met[]): void {
  if (stops.length === 0) return;
  const lists = stops.map(({ path, rows }) => ({ list: path, rows: countOf(rows) }));
  const named = lists.map(({ list, rows }) => `${list} (${counted(rows, "row")})`).join(", ");
  const optional = stops.filter(({ tie }) => clearable(tie).length > 0).map(({ path }) => path).join(",");
  const hint = optional === ""
    ? "To delete them too, pass --cascade."
    : `Rows whose key may be NULL can stay. Pass --detach ${JSON.stringify(optional)} to clear their keys, ` +
      `or --cascade-to ${JSON.stringify(optional)} to delete them.`;
  throw new RowlensError("constraint", `other rows stop the delete: ${named}`, { hint, details: { lists } });
}

/** Undo could not follow what the database does to a table with no key, so such a row is cleared beforehand. */
function isClearedByHand({ columns }: Tie, row: HeldRow): boolean {
  return row.keyless && columns.every((column) => column.nullable && column.default === undefined);
}

export async function deleteWithChildren(
  write: Write,
  selection: Selection,
  request: CascadeRequest & { settings: LinkSettings },
): Promise<Partial<WriteSummary>> {
  const { lens } = selection.source;
  const ties = new Ties(request.settings, write.parts);
  const choices = await ListChoices.of(ties, lens, request);
  if ((await ties.of(lens)).ties.length === 0) return await deleteSelection(write, selection);
  const held = new HeldRows(write.connection);
  const own = await held.selected(selection);
  const named = selection.key ? await keyOf(write, lens, idOf(own[0]!)) : {};
  const descent = new Descent(held, ties, choices);
  await descent.from(own);
  refuseStops(descent.staying("stop"));
  refuseGuessed(descent.staying("guessed").map(({ tie, rows }) => ({ tie, rows: countOf(rows) })));

  const edits = new Edits();
  const detached = new Set<HeldRow>();
  for (const { tie, rows } of [...descent.staying("detach"), ...descent.staying("reset")]) {
    await tie.require("update");
    for (const row of rows) {
      detached.add(row);
      if (choices.fateOf(tie) === "detach" || isClearedByHand(tie, row)) edits.detach(tie, row);
    }
  }
  const doomed = [...descent.doomed];
  const changes = new RowChanges(write, own);
  await changes.begin({ cascaded: doomed.slice(own.length), detached: [...detached] });
  await changes.update(edits);
  changes.showFollowers([...detached].filter((row) => !edits.has(row)));
  await changes.delete(doomed, descent.pointers);
  return named;
}
