// What stands in the place of data that is not there.
import type { ComponentChildren, VNode } from "preact";
import { ApiError } from "../data/api.ts";
import { Button } from "./button.tsx";
import { Icon } from "./icon.tsx";

export function Loading({ what = "" }: { what?: string }): VNode {
  return <div class="state loading" role="status">{`Loading ${what}`.trim()}…</div>;
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="state">
      <h2>{title}</h2>
      {children}
    </div>
  );
}

/** Stands in for an answer that has not come, or that failed. */
export function Pending({ error, retry, what }: { error?: Error; retry(): void; what?: string }): VNode {
  return error ? <Problem error={error} retry={retry} /> : <Loading what={what} />;
}

export function Problem({ error, retry }: { error: Error; retry?: () => void }): VNode {
  return (
    <div class="problem" role="alert">
      <Icon name="warning" />
      <div>
        <strong>{error.message}</strong>
        {error instanceof ApiError && <p>{error.hint}</p>}
      </div>
      {retry && <Button onClick={retry}>Try again</Button>}
    </div>
  );
}
