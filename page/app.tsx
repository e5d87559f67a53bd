import type { VNode } from "preact";
import { useEffect, useLayoutEffect } from "preact/hooks";
import { Empty, Pending } from "./controls/states.tsx";
import { Toasts } from "./controls/toast.tsx";
import { online } from "./data/api.ts";
import { keepsDigits } from "./data/exact.ts";
import { about } from "./data/schema.ts";
import { keepStaged } from "./data/staging.ts";
import type { About } from "./data/types.ts";
import { useAnswer } from "./data/use_answer.ts";
import { view } from "./data/view.ts";
import { Diagram } from "./diagram/diagram.tsx";
import { History } from "./history/history.tsx";
import { StagedBar } from "./review/staged_bar.tsx";
import { RowsScreen } from "./rows_screen.tsx";
import { Sidebar } from "./sidebar/sidebar.tsx";

function Screen(): VNode {
  const { screen, target } = view.value;
  if (screen === "history") return <History />;
  return screen === "diagram" || target === undefined ? <Diagram /> : <RowsScreen key={target} target={target} />;
}

export function App(): VNode {
  const { result, error, retry } = useAnswer<About>(keepsDigits && !about.value ? { op: "about" } : undefined);
  const { screen, target } = view.value;
  useLayoutEffect(() => {
    if (!result) return;
    keepStaged(result.databaseId);
    about.value = result;
  }, [result]);
  useEffect(() => {
    document.title = [screen ?? target, about.value?.name, "rowlens"].filter(Boolean).join(" · ");
  });
  if (!keepsDigits) return <Empty title="This browser would round long numbers">Use a newer version of it.</Empty>;
  if (!about.value) {
    return (
      <main>
        <Pending error={error} retry={retry} />
      </main>
    );
  }
  return (
    <div class="app">
      <Sidebar />
      <main>
        {!online.value && (
          <p class="offline" role="status">
            The server cannot be reached. Your staged edits are kept.
          </p>
        )}
        <Screen />
        <StagedBar />
      </main>
      <Toasts />
    </div>
  );
}
