// Why the batch cannot be written, with the controls that get past it.
import type { VNode } from "preact";
import { Button } from "../controls/button.tsx";
import { Problem } from "../controls/states.tsx";
import { ApiError } from "../data/api.ts";
import { counted } from "../data/exact.ts";
import { stage, type StagedRow } from "../data/staging.ts";
import type { Description, Values } from "../data/types.ts";
import { Conflict } from "./conflict.tsx";
import type { Allowed } from "./requests.ts";
import { nameOfRow } from "./row_name.ts";

interface Props {
  error: ApiError;
  /** The row whose request failed. */
  row: StagedRow;
  lens: Description;
  allowed: Allowed;
  onAllow(more: Partial<Allowed>): void;
}

/** Children that could live without their parent stop a cascade until each list is given a fate. */
function ListFates({ error, row: { target }, allowed, onAllow }: Props): VNode {
  const lists = error.details.lists as { list: string; rows: number }[];

  function choose(list: string, fate: "cascadeTo" | "detach"): void {
    onAllow({ lists: [...allowed.lists, { target, list, fate }] });
  }

  return (
    <>
      {lists.map(({ list, rows }) => (
        <div key={list} class="review-controls" role="group" aria-label={list}>
          <span class="spacer">
            <strong>{list}</strong> has {counted(rows, "row")}
          </span>
          <Button onClick={() => choose(list, "detach")}>Keep them, and clear the link</Button>
          <Button look="danger" onClick={() => choose(list, "cascadeTo")}>Delete them</Button>
        </div>
      ))}
    </>
  );
}

/** The switches that an error calls for, and those that are on. */
export function Allowances(
  { error, row, allowed, onAllow }: Pick<Props, "allowed" | "onAllow"> & { error?: Error; row?: StagedRow },
): VNode | null {
  const code = error instanceof ApiError ? error.code : undefined;
  const switches = [
    { name: "createLinks", label: "Add missing parents", isNeeded: code === "unknown_label" },
    { name: "cascade", label: "Delete what is under it", isNeeded: code === "constraint" && row?.deleted },
  ] as const;
  const shown = switches.filter(({ name, isNeeded }) => isNeeded || name in allowed);
  if (shown.length === 0) return null;
  return (
    <div class="review-controls">
      {shown.map(({ name, label }) => (
        <label key={name} class="button">
          <input
            type="checkbox"
            checked={Boolean(allowed[name])}
            onChange={() => onAllow({ [name]: !allowed[name], ...name === "cascade" && { lists: [] } })}
          />
          {label}
        </label>
      ))}
    </div>
  );
}

export function Refusal(props: Props): VNode {
  const { error, row, lens, allowed } = props;
  const { code, hint, details } = error;
  if (code === "conflict" && "now" in details) {
    return <Conflict row={row} lens={lens} now={details.now as Values | null} />;
  }
  const message = error.message.replace(/^request \d+/, () => nameOfRow(row, lens));
  return (
    <>
      <Problem error={new ApiError({ code, message, hint })} />
      {row.deleted && allowed.cascade && Array.isArray(details.lists) && <ListFates {...props} />}
      <div>
        <Button onClick={() => stage({ ...row, cells: {}, lists: {}, deleted: !row.key })}>
          Drop this row's edits
        </Button>
      </div>
    </>
  );
}
