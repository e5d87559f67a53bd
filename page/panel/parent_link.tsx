import type { VNode } from "preact";
import { Icon } from "../controls/icon.tsx";
import { ViewLink } from "../controls/view_link.tsx";
import type { Description, FieldFacts, Values } from "../data/types.ts";
import { useAnswer } from "../data/use_answer.ts";
import { quotedName } from "../data/view.ts";
import { type PanelRow, storesKey } from "./panel_row.ts";

/** Leads to a link's parent. Where the link does not store the parent's key, that is read through it. */
export function ParentLink({ row, field, values }: { row: PanelRow; field: FieldFacts; values: Values }): VNode | null {
  const { target, keyField } = field.link!;
  const parent = useAnswer<Description>({ op: "describe", target }).result;
  const stored = parent && keyField !== undefined && storesKey(parent, field.link) ? [values[keyField]] : undefined;
  const fields = parent?.key.map((name) => `${quotedName(field.name)}.${quotedName(name)}`) ?? [];
  const request = { op: "get", target: row.target, key: row.key, fields };
  const read = useAnswer<{ row: Values }>(!stored && fields.length > 0 ? request : undefined).result;
  const key = stored ?? (read && Object.values(read.row));
  if (!key || key.includes(null)) return null;
  return (
    <ViewLink to={{ target, row: key }} class="button quiet bare" title={`Open ${field.name}`}>
      <Icon name="open" />
    </ViewLink>
  );
}
