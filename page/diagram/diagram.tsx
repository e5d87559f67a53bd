import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Button } from "../controls/button.tsx";
import { Empty, Pending } from "../controls/states.tsx";
import { ViewLink } from "../controls/view_link.tsx";
import { counted } from "../data/exact.ts";
import type { Schema, SchemaTable } from "../data/types.ts";
import { useAnswer } from "../data/use_answer.ts";
import { Canvas } from "./canvas.tsx";

/** The picture as text. */
function LinkList({ tables }: { tables: SchemaTable[] }): VNode {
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

/** Fewer tables than this can be taken in at once. */
const MANY_TABLES = 20;

/** A table with its parents and its children, or every table if none is named. */
function around(tables: SchemaTable[], centre: string): SchemaTable[] {
  const parents = tables.find(({ name }) => name === centre)?.links.map(({ target }) => target);
  if (!parents) return tables;
  return tables.filter(({ name, links }) =>
    name === centre || parents.includes(name) || links.some(({ target }) => target === centre)
  );
}

/** The home screen. */
export function Diagram(): VNode {
  const { result, error, retry } = useAnswer<Schema>({ op: "schema" });
  const [centre, setCentre] = useState("");
  const [asList, setAsList] = useState(false);
  // Views repeat the links of their tables and would bury them. The sidebar has the views.
  const tables = result?.tables.filter(({ view }) => !view) ?? [];
  const links = tables.reduce((sum, { links }) => sum + links.length, 0);

  function body(): VNode {
    if (!result) return <Pending error={error} retry={retry} what="the tables" />;
    if (tables.length === 0) {
      return <Empty title="There are no tables to draw">Any views and specs are in the sidebar.</Empty>;
    }
    const shown = around(tables, centre);
    return asList ? <LinkList tables={shown} /> : <Canvas key={centre} tables={shown} />;
  }

  return (
    <>
      <header class="bar diagram-bar">
        <h1>Diagram</h1>
        {result && (
          <span class="muted">
            {counted(tables.length, "table")}, {counted(links, "link")}
            {result.truncated && ". The others are in the sidebar."}
          </span>
        )}
        <span class="spacer" />
        {tables.length >= MANY_TABLES && (
          <select
            aria-label="Tables to show"
            value={centre}
            onChange={(event) => setCentre(event.currentTarget.value)}
          >
            <option value="">Every table</option>
            {tables.map(({ name }) => <option key={name} value={name}>{name} and its neighbours</option>)}
          </select>
        )}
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
