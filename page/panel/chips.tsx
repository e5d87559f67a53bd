// A many-to-many list, whose items are added and removed as staged edits of the row.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Button } from "../controls/button.tsx";
import { Pending } from "../controls/states.tsx";
import { ViewLink } from "../controls/view_link.tsx";
import { countText, textOf } from "../data/exact.ts";
import { may } from "../data/schema.ts";
import { stage, type StagedCell, type StagedRow, stagedRow } from "../data/staging.ts";
import type { Description, ListFacts, Value } from "../data/types.ts";
import { useAnswer } from "../data/use_answer.ts";
import { quotedName, type View } from "../data/view.ts";
import { Picker } from "../editing/picker.tsx";
import type { PanelRow } from "./panel_row.ts";

const FIRST_CHIPS = 20;

interface Props {
  row: PanelRow;
  list: ListFacts;
  count: number;
  items?: Description;
}

interface ChipProps {
  label: string;
  state?: "added" | "removed";
  to?: View;
  onToggle?(button: HTMLElement): void;
}

function Chip({ label, state, to, onToggle }: ChipProps): VNode {
  const isRemoved = state === "removed";
  return (
    <li class={`chip ${state ?? ""}`} title={label}>
      {to ? <ViewLink to={to}>{label}</ViewLink> : <span>{label}</span>}
      {state && <span class="unseen">to be {state}</span>}
      {onToggle && (
        <Button
          look="quiet"
          icon={isRemoved ? "undo" : "close"}
          label={`${isRemoved ? "Keep" : "Remove"} ${label}`}
          onClick={(event) => onToggle(event.currentTarget)}
        />
      )}
    </li>
  );
}

function has(cells: StagedCell[], input: string | null): boolean {
  return cells.some((cell) => cell.input === input);
}

function toggled(cells: StagedCell[], cell: StagedCell): StagedCell[] {
  return has(cells, cell.input) ? cells.filter(({ input }) => input !== cell.input) : [...cells, cell];
}

/** The first items' labels, each of which names just one item, and then each part of their keys. */
function useItems({ row: { target, key }, list, items }: Props) {
  const name = quotedName(list.name);
  const keys = items?.key.map((part, i) => `${name}.${quotedName(part)} as key${i}`) ?? [];
  const request = { op: "get", target, key, fields: [`${name} as labels`, ...keys], uniqueLabels: true };
  return useAnswer<{ row: Record<string, Value[]> }>(request);
}

/** A junction's own spec says whether items may be added and removed. */
function useRights({ lens }: PanelRow, { target }: ListFacts): { add: boolean; remove: boolean } {
  const mayUpdate = may(lens, "update") && target !== undefined;
  const allow = useAnswer<Description>(mayUpdate ? { op: "describe", target } : undefined).result?.allow ?? [];
  return { add: allow.includes("insert"), remove: allow.includes("delete") };
}

export function Chips(props: Props): VNode {
  const { row, list, count } = props;
  const { result, error, retry } = useItems(props);
  const rights = useRights(row, list);
  const [anchor, setAnchor] = useState<HTMLElement>();
  const [showsAll, setShowsAll] = useState(false);
  if (!result) return <Pending error={error} retry={retry} />;

  const { labels: stored = [], ...keys } = result.row;
  const labels = stored.map((label) => textOf(label));
  const staged = stagedRow(row.target, row.key);
  const { add = [], remove = [] } = Object.hasOwn(staged.lists, list.name) ? staged.lists[list.name]! : {};
  const shown = showsAll ? labels : labels.slice(0, FIRST_CHIPS);

  function edit(edits: Partial<StagedRow["lists"][string]>): void {
    stage({ ...staged, lists: { ...staged.lists, [list.name]: { add, remove, ...edits } } });
  }

  function pick(cell: StagedCell): void {
    setAnchor(undefined);
    if (has(remove, cell.input)) edit({ remove: toggled(remove, cell) });
    else if (!labels.includes(cell.input!) && !has(add, cell.input)) edit({ add: [...add, cell] });
  }

  function unpick(cell: StagedCell, button: HTMLElement): void {
    button.closest("ul")!.querySelector<HTMLElement>(".chip-add")?.focus();
    edit({ add: toggled(add, cell) });
  }

  function viewOf(place: number): View | undefined {
    const key = Object.values(keys).map((parts) => parts[place]);
    return key.length > 0 ? { target: list.itemTarget, row: key } : undefined;
  }

  return (
    <>
      <ul class="chips">
        {shown.map((input, i) => (
          <Chip
            key={i}
            label={input}
            state={has(remove, input) ? "removed" : undefined}
            to={viewOf(i)}
            onToggle={rights.remove && !staged.deleted ? () => edit({ remove: toggled(remove, { input }) }) : undefined}
          />
        ))}
        {shown.length < labels.length && (
          <li>
            <Button look="quiet" onClick={() => setShowsAll(true)}>Show more</Button>
          </li>
        )}
        {showsAll && labels.length < count && <li class="muted">and {countText(count - labels.length)} more</li>}
        {add.map((cell) => (
          <Chip
            key={`+${cell.input}`}
            label={cell.input!}
            state="added"
            onToggle={(button) => unpick(cell, button)}
          />
        ))}
        {rights.add && !staged.deleted && (
          <li key="add">
            <Button
              icon="plus"
              class="chip-add"
              label={`Add to ${list.name}`}
              onClick={(event) => setAnchor(event.currentTarget)}
            >
              Add
            </Button>
          </li>
        )}
      </ul>
      {anchor && (
        <Picker
          target={row.target}
          field={list.name}
          anchor={anchor}
          onPick={pick}
          onClose={() => setAnchor(undefined)}
        />
      )}
    </>
  );
}
