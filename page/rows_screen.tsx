import type { VNode } from "preact";
import { Pending } from "./controls/states.tsx";
import type { Description } from "./data/types.ts";
import { useAnswer } from "./data/use_answer.ts";
import { view } from "./data/view.ts";
import { Grid } from "./grid/grid.tsx";
import { RowPanel } from "./panel/row_panel.tsx";
import { Toolbar } from "./toolbar/toolbar.tsx";

/** One target: its toolbar, its grid, and the panel of the row that is open. */
export function RowsScreen({ target }: { target: string }): VNode {
  const { result: lens, error, retry } = useAnswer<Description>({ op: "describe", target });
  const { row } = view.value;
  if (!lens) return <Pending error={error} retry={retry} />;
  return (
    <>
      <Toolbar lens={lens} />
      <div class="workspace">
        <Grid lens={lens} />
        {row && <RowPanel key={JSON.stringify(row)} lens={lens} rowKey={row} />}
      </div>
    </>
  );
}
