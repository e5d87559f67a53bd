import type { VNode } from "preact";
import { Problem } from "../controls/states.tsx";
import { ApiError } from "../data/api.ts";
import { countText } from "../data/exact.ts";

interface BadRow {
  line: number;
  message: string;
  hint: string;
}

/** Why a file cannot be imported, with its bad rows where it has several. */
export function ImportProblem({ error, retry }: { error: Error; retry(): void }): VNode {
  if (!(error instanceof ApiError)) return <Problem error={error} />;
  const { code, details } = error;
  const { rows = [], count = 0 } = details as { rows?: BadRow[]; count?: number };
  const mayPass = code === "offline" || code === "connection" || code === "timeout";
  return (
    <>
      <Problem error={error} retry={mayPass ? retry : undefined} />
      {count > 1 && (
        <table class="bad-rows" aria-label="Bad rows">
          <thead>
            <tr>
              <th scope="col">Line</th>
              <th scope="col">Problem</th>
            </tr>
          </thead>
          <tbody>
            {rows.map((row) => (
              <tr key={row.line}>
                <td>{row.line}</td>
                <td>
                  {row.message}
                  <p class="muted">{row.hint}</p>
                </td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
      {count > rows.length && <p class="muted">And {countText(count - rows.length)} more.</p>}
    </>
  );
}
