import type { VNode } from "preact";
import { Button } from "../controls/button.tsx";
import { dataChanged } from "../data/api.ts";
import { may } from "../data/schema.ts";
import type { Description } from "../data/types.ts";
import { FileActions } from "../files/file_actions.tsx";
import { RowActions } from "../grid/row_actions.tsx";
import { ColumnChooser } from "./column_chooser.tsx";
import { FilterBox } from "./filter_box.tsx";
import { SearchBox } from "./search_box.tsx";

export function Toolbar({ lens }: { lens: Description }): VNode {
  const remark = lens.description ?? lens.comment;
  const isReadOnly = !may(lens, "insert") && !may(lens, "update") && !may(lens, "delete");
  return (
    <>
      <header class="bar toolbar">
        <h1 title={lens.name}>{lens.name}</h1>
        {isReadOnly && <span class="badge">Read-only</span>}
        <p class="toolbar-remark muted" title={remark}>{remark}</p>
        <RowActions lens={lens} />
        <FileActions lens={lens} />
      </header>
      <div class="view-bar" role="search">
        <SearchBox />
        <FilterBox lens={lens} />
        <ColumnChooser lens={lens} />
        <Button icon="refresh" label="Refresh" onClick={dataChanged} />
      </div>
    </>
  );
}
