import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Button } from "../controls/button.tsx";
import { Empty, Loading, Problem } from "../controls/states.tsx";
import { ViewLink } from "../controls/view_link.tsx";
import { counted } from "../data/exact.ts";
import { useAnswer } from "../data/use_answer.ts";
import { Canvas } from "./canvas.tsx";
import type { TableFacts } from "./layout.ts";

/** The picture as text. */
function LinkList({ tables }: { tables: TableFacts[] }): VNode {
  return (
    <div class="link-list">
      <table>
        <thead>
          <tr>
            <th scope="col">Table</th>
            <th scope="col">Links</th>
            <th scope="col">Columns</th>
          </tr>
        </thead>
        <tbody>
          {tables.map(({ name, columns, links }) => (
            <tr key={name}>
              <th scope="row">
                <ViewLink to={{ target: name }}>{name}</ViewLink>
              </th>
              <td>
                {links.map(({ column, target, guessed }, nth) => (
                  <p key={nth}>
                    {column} <span class="muted">{guessed ? "by its name, to" : "to"}</span> {target}
                  </p>
                ))}
              </td>
              <td class="muted">{columns.map(({ name }) => name).join(", ")}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** The home screen. */
export function Diagram(): VNode {
  const { result, error, retry } = useAnswer<{ tables: TableFacts[]; truncated: boolean }>({ op: "schema" });
  const [asList, setAsList] = useState(false);
  const tables = result?.tables ?? [];
  const links = tables.reduce((sum, { links }) => sum + links.length, 0);

  function body(): VNode {
    if (!result) return error ? <Problem error={error} retry={retry} /> : <Loading what="the tables" />;
    if (tables.length === 0) {
      return <Empty title="There are no tables to draw">Tables appear here once they exist.</Empty>;
    }
    return asList ? <LinkList tables={tables} /> : <Canvas tables={tables} />;
  }

  return (
    <>
      <header class="bar">
        <h1>Diagram</h1>
        {result && (
          <span class="muted">
            {result.truncated && "The first "}
            {counted(tables.length, "table")}, {counted(links, "link")}
          </span>
        )}
        <span class="spacer" />
        {tables.length > 0 && (
          <Button
            look="quiet"
            icon={asList ? "diagram" : "menu"}
            onClick={() => setAsList(!asList)}
          >
            {asList ? "Picture" : "List"}
          </Button>
        )}
      </header>
      {body()}
    </>
  );
}
