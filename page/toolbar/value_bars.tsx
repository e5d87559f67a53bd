// A column's commonest values among the rows of the view. Picking one adds it to the filter.
import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Button } from "../controls/button.tsx";
import { Pending } from "../controls/states.tsx";
import { ask } from "../data/api.ts";
import { exactOf, narrowed } from "../data/conditions.ts";
import { countText, textOf } from "../data/exact.ts";
import type { Description, RowsResult, Value } from "../data/types.ts";
import { useAnswer } from "../data/use_answer.ts";
import { change, quotedName, rowsRequest, view } from "../data/view.ts";
import { isLabelled } from "../editing/editor_kind.ts";
import { linkKeyOf } from "../grid/columns.ts";

const FIRST = 12;
const MORE = 100;

type Bar = [value: Value, count: number, key?: Value];

/** If this fails, the key is used, and the grid reports what is wrong. */
function countOf(where: string): Promise<number | undefined> {
  const request = { ...rowsRequest({ ...view.value, where }), limit: 0, total: true };
  return ask<RowsResult>(request).then(({ total }) => total, () => undefined);
}

function Shown({ value }: { value: Value }): VNode {
  if (value === null || value === "") return <span class="null">{value === null ? "NULL" : "empty text"}</span>;
  return <span title={textOf(value)}>{textOf(value)}</span>;
}

function moveFocus(event: KeyboardEvent): void {
  if (event.key !== "ArrowDown" && event.key !== "ArrowUp") return;
  const bar = event.target as Element;
  event.preventDefault();
  ((event.key === "ArrowDown" ? bar.nextElementSibling : bar.previousElementSibling) as HTMLElement | null)?.focus();
}

/** `field` is a field's name, or one of the view's expressions. */
export function ValueBars({ lens, field, onPick }: { lens: Description; field: string; onPick(): void }): VNode {
  const [limit, setLimit] = useState(FIRST);
  const own = lens.fields.find(({ name }) => name === field);
  const expression = own ? quotedName(field) : field;
  const keyExpression = own && isLabelled(own) && !own.link!.shared ? linkKeyOf(own) : undefined;
  const keys = keyExpression === undefined ? [] : [keyExpression];
  const { result, error, retry } = useAnswer<RowsResult>({
    ...rowsRequest(view.value),
    fields: [expression, 'count(*) as "number of rows"', ...keys],
    group: [expression, ...keys],
    order: "2 desc, 1",
    uniqueLabels: true,
    shape: "arrays",
    limit: limit + 1,
  });
  const ref = useRef<HTMLDivElement>(null);
  // The popover opened before there was a bar to take the focus.
  useLayoutEffect(() => ref.current?.querySelector("button")?.focus(), [result === undefined]);
  if (!result) return <Pending error={error} retry={retry} what="values" />;
  if (result.rows.length === 0) return <p class="state">No rows, so no values.</p>;
  const bars = result.rows.slice(0, limit) as Bar[];
  const hasMore = result.rows.length > limit || result.truncated;

  async function pick([value, count, key]: Bar): Promise<void> {
    const from = view.value;
    const byLabel = narrowed(from.where, expression, value);
    const byKey = keyExpression && value !== null ? narrowed(from.where, keyExpression, key) : undefined;
    const where = await exactOf({ byLabel, byKey, count }, countOf);
    if (view.value !== from) return;
    change({ where });
    onPick();
  }

  return (
    <div ref={ref} class="value-bars" role="group" aria-label="Filter by a value" onKeyDown={moveFocus}>
      {bars.map(([value, count], i) => (
        // A value that was cut short would match no row.
        <button
          key={i}
          type="button"
          class="option"
          disabled={Boolean(result.clipped)}
          onClick={() => pick(bars[i]!)}
        >
          <i style={{ width: `${100 * count / bars[0]![1]}%` }} />
          <Shown value={value} />
          <span class="value-count">{countText(count)}</span>
        </button>
      ))}
      {hasMore && limit === FIRST && <Button look="quiet" onClick={() => setLimit(MORE)}>More values</Button>}
      {hasMore && limit === MORE && <p class="muted">These are the commonest. Search or filter to find others.</p>}
    </div>
  );
}
