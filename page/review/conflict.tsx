// A staged row that someone else has changed or deleted since it was edited.
import type { VNode } from "preact";
import { Button } from "../controls/button.tsx";
import { dataChanged } from "../data/api.ts";
import { stage, type StagedRow, withoutCell } from "../data/staging.ts";
import type { Description, FieldFacts, Values } from "../data/types.ts";
import { useAnswer } from "../data/use_answer.ts";
import { DiffValue } from "./diff.tsx";
import { nameOfRow } from "./row_name.ts";

interface Props {
  row: StagedRow;
  lens: Description;
  /** The present values of what was compared, or null if the row is gone. */
  now: Values | null;
}

function resolve(row: StagedRow): void {
  stage(row);
  dataChanged();
}

export function Conflict({ row, lens, now }: Props): VNode {
  // Links were compared by their keys, and are shown by their labels.
  const labels = useAnswer<{ row: Values }>(now ? { op: "get", target: row.target, key: row.key } : undefined);
  const name = nameOfRow(row, lens);
  if (!now) {
    return (
      <section class="conflict" role="alert">
        <h3>Conflict: {name} is gone</h3>
        <p>Someone else deleted it or changed its key, or an earlier edit here deletes it. Nothing was written.</p>
        <footer>
          <Button onClick={() => resolve({ ...row, cells: {}, lists: {}, deleted: false })}>Drop my edit</Button>
        </footer>
      </section>
    );
  }

  const differs = (other?: string): boolean =>
    other !== undefined && Object.hasOwn(now, other) && JSON.stringify(now[other]) !== JSON.stringify(row.was[other]);
  const fields = lens.fields.filter((field) => differs(field.name) || differs(field.link?.keyField));
  const theirs = { ...labels.result?.row, ...now };
  const seen = Object.fromEntries(
    Object.entries({ ...row.was, ...theirs }).filter(([other]) => Object.hasOwn(row.was, other)),
  );

  function mine(field: FieldFacts): VNode {
    const cell = row.cells[field.name];
    return row.deleted ? <span class="null">delete the row</span> : <DiffValue value={cell?.shown ?? cell?.input} />;
  }

  return (
    <section class="conflict" role="alert">
      <h3>Conflict: {name} has changed since you edited it</h3>
      <p>Nothing was written. Choose which values the row is to have.</p>
      <div class="diff-table">
        <table>
          <thead>
            <tr>{["Field", "Original", "Theirs", "Yours"].map((title) => <th key={title} scope="col">{title}</th>)}</tr>
          </thead>
          <tbody>
            {fields.map((field) => (
              <tr key={field.name}>
                <th scope="row">{field.name}</th>
                <td>
                  <DiffValue value={row.was[field.name]} />
                </td>
                <td>
                  <DiffValue
                    value={Object.hasOwn(theirs, field.name) ? theirs[field.name] : now[field.link!.keyField!]}
                  />
                </td>
                <td>{mine(field)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      <footer>
        <Button onClick={() => resolve({ ...fields.reduce(withoutCell, row), deleted: false })}>Keep theirs</Button>
        <Button onClick={() => resolve({ ...row, was: seen })}>Use mine</Button>
      </footer>
    </section>
  );
}
