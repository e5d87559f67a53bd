// Why the batch cannot be written, with the controls that get past it.
import type { VNode } from "preact";
import { Button } from "../controls/button.tsx";
import { Problem } from "../controls/states.tsx";
import { ApiError } from "../data/api.ts";
import { counted } from "../data/exact.ts";
import { stage, type StagedRow } from "../data/staging.ts";
import type { Description, Values } from "../data/types.ts";
import { hintForPage } from "../editing/hint_for_page.ts";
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

export function Refusal(props: Props): VNode {
  const { error, row, lens, allowed, onAllow } = props;
  const { code, details } = error;
  if (code === "conflict" && "now" in details) {
    return <Conflict row={row} lens={lens} now={details.now as Values | null} />;
  }
  const isBlocked = code === "constraint" && row.deleted;
  const message = error.message.replace(/^request \d+/, () => nameOfRow(row, lens));
  const hint = isBlocked ? "Nothing is deleted until you have seen all that would go." : hintForPage(code, error.hint);
  return (
    <>
      <Problem error={new ApiError({ code, message, hint })} />
      {isBlocked && allowed.cascade && Array.isArray(details.lists) && <ListFates {...props} />}
      <div class="review-controls">
        {code === "unknown_label" && !allowed.createLinks && (
          <Button
            icon="plus"
            onClick={() => onAllow({ createLinks: true })}
          >
            Add missing parents
          </Button>
        )}
        {isBlocked && !allowed.cascade && (
          <Button look="danger" icon="trash" onClick={() => onAllow({ cascade: true })}>Delete what is under it</Button>
        )}
        <Button onClick={() => stage({ ...row, cells: {}, lists: {}, deleted: !row.key })}>
          Drop this row's edits
        </Button>
      </div>
    </>
  );
}
