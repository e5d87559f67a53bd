// The lists under a row's form.
import type { VNode } from "preact";
import { Pending } from "../controls/states.tsx";
import { ValueText } from "../controls/value_text.tsx";
import { ViewLink } from "../controls/view_link.tsx";
import { countText } from "../data/exact.ts";
import { inputOf } from "../data/staging.ts";
import type { Description, ListFacts, Values } from "../data/types.ts";
import { useAnswer } from "../data/use_answer.ts";
import { Chips } from "./chips.tsx";
import { childKey, listView, type PanelRow, titleOf } from "./panel_row.ts";

const MOST_COLUMNS = 3;

interface Shown {
  count: number;
  rows: Values[];
}

interface ListProps extends Shown {
  row: PanelRow;
  list: ListFacts;
}

/** The first columns that add something to the rows' titles. */
function columnsOf(rows: Values[], child: Description | undefined): string[] {
  const inTitle = [...child?.label ?? [], ...child?.key ?? []];
  return Object.keys(rows[0]!)
    .filter((name) => !inTitle.includes(name) && rows.some((values) => values[name] !== null))
    .slice(0, MOST_COLUMNS);
}

function ChildRows({ row, list, rows, child }: ListProps & { child?: Description }): VNode {
  const columns = columnsOf(rows, child);
  const all = child && listView(row, list, child);

  function titleCell(values: Values): VNode | undefined {
    if (!child || child.key.length === 0) return undefined;
    const key = childKey(row, list, child, values);
    const title = titleOf(child, values, child.key.map((name) => values[name]).filter((part) => part !== undefined));
    return (
      <th scope="row">
        <ViewLink to={{ target: list.target, ...all, row: key }} title={title}>{title}</ViewLink>
      </th>
    );
  }

  return (
    <table class="child-rows" aria-label={list.name}>
      {columns.length > 0 && (
        <thead>
          <tr>
            {Boolean(child?.key.length) && (
              <th scope="col" class={child!.label ? undefined : "key-title"}>{child!.label?.join(" ") ?? "Key"}</th>
            )}
            {columns.map((name) => <th key={name} scope="col">{name}</th>)}
          </tr>
        </thead>
      )}
      <tbody>
        {rows.map((values, i) => (
          <tr key={i}>
            {titleCell(values)}
            {columns.map((name) => (
              <td key={name}>
                <ValueText text={inputOf(values[name])} most={100} />
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function RowList(props: ListProps): VNode {
  const { row, list, count, rows } = props;
  const target = list.junction ? list.itemTarget : list.target;
  const { result: items, loading } = useAnswer<Description>(
    target === undefined ? undefined : { op: "describe", target },
  );
  const all = items && count > 0 ? listView(row, list, items) : undefined;
  const isReady = items !== undefined || !loading;
  return (
    <section class="row-list" aria-label={list.name}>
      <header>
        <h3>{list.name}</h3>
        <span class="badge">{countText(count)}</span>
        <span class="spacer" />
        {all && <ViewLink to={all}>All {countText(count)}</ViewLink>}
      </header>
      {isReady && list.junction && <Chips row={row} list={list} count={count} items={items} />}
      {isReady && !list.junction && rows.length > 0 && <ChildRows {...props} child={items} />}
    </section>
  );
}

export function RowLists({ row }: { row: PanelRow }): VNode {
  const { lens, target, key } = row;
  const { result, error, retry } = useAnswer<{ lists: Record<string, Shown> }>({ op: "show", target, key });
  if (!result) return <Pending error={error} retry={retry} what="lists" />;
  const lists = lens.lists!.filter(({ name }) => Object.hasOwn(result.lists, name));
  return <>{lists.map((list) => <RowList key={list.name} row={row} list={list} {...result.lists[list.name]!} />)}</>;
}
